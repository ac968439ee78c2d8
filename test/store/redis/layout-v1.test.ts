// layout-v1.json is what version 0.1.0 stored under a frozen clock, with what its client held. Every key in it was
// made for this file and protects nothing. Users have such data, so never write it anew: make the server read it.
import { createPrivateKey, createPublicKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { importJWK } from "jose";
import { expect, it } from "vitest";
import { Actor } from "../../support/actor.js";
import { SoftAuthenticator } from "../../support/authenticator.js";
import { describeWith } from "../../support/tools.js";
import { inspect, keySets, newActor, ownRedis, PUBLIC_URL, pass, startReplica, usePasskey } from "./support.js";

const { now, client, stored } = JSON.parse(readFileSync(new URL("layout-v1.json", import.meta.url), "utf8"));

async function restoreActor(url: string) {
  const { d: _, ...publicJwk } = client.dpopKey;
  const publicKey = (await importJWK(publicJwk, "ES256", { extractable: true })) as CryptoKey;
  const privateKey = (await importJWK(client.dpopKey, "ES256")) as CryptoKey;
  const { accessToken, refreshToken } = client;
  const actor = new Actor(url, () => Date.parse(now), { publicKey, privateKey });
  return Object.assign(actor, { publicUrl: PUBLIC_URL, accessToken, refreshToken });
}

function restorePasskey() {
  const { key, ...fields } = client.passkey;
  const privateKey = createPrivateKey({ key, format: "jwk" });
  return Object.assign(new SoftAuthenticator(), fields, {
    keys: { privateKey, publicKey: createPublicKey(privateKey) },
  });
}

describeWith("Redis", "the v1 layout", (program) => {
  it("opens, and carries on where it stopped", async () => {
    const { url } = await ownRedis(program);
    const redis = await inspect(url);
    for (const [key, value] of Object.entries<string | string[]>(stored)) {
      await (typeof value === "string" ? redis.set(key, value) : redis.rPush(key, value));
    }
    // An empty configuration, so that users and scopes can only come from Redis.
    const replica = await startReplica(url, {});
    expect(await replica.getClock()).toEqual({ now, frozen: true });
    const journal = await replica.readJournal();
    expect(journal).toHaveLength(stored["stepup-kit:v1:demo:journal"].length);
    expect(journal[0]).toMatchObject({ time: now, operation: "loginWithPassword", status: 200, user_id: "usr_carol" });
    expect((await replica.listChallenges()).filter(({ redeemed }) => !redeemed)).toMatchObject([
      { scope: "transfer:write", current_step: "approval" },
      { scope: "by-sms", current_step: "verify_sms" },
    ]);
    expect(await keySets(replica)).toEqual(client.keySets);

    const carol = await restoreActor(replica.url);
    expect((await carol.request("transfer:write")).reason).toMatch(/was planned/);
    expect(await replica.listFailures()).toEqual([]);

    const { spent, open, spentJti, evidence } = client.transfer;
    expect((await carol.continue(spent, evidence)).reason).toMatch(/challenge token is spent/);
    const repeated = await replica.mintVerificationToken(open, { jti: spentJti });
    expect((await carol.continue(open, repeated)).reason).toMatch(/jti was used before/);
    const proof = { claims: { jti: client.spentProofJti } };
    expect((await carol.refresh(undefined, { proof })).reason).toMatch(/was used before/);
    await carol.refresh((await carol.continue(open, evidence)).body.challenge_token);
    expect(carol.scopes.sort()).toEqual(["for-profile", "for-session", "transfer:write"]);

    const [otp] = await replica.listOtps();
    expect((await carol.checkOtp(client.otp.token, client.otp.ticket, String(otp?.code))).outcome).toBe("200");
    expect((await usePasskey(carol, restorePasskey())).outcome).toBe("200");

    const again = await newActor(replica, carol.now);
    expect((await again.finalize(client.login)).outcome).toBe("200");
    await again.signIn(client.user);
    expect(again.scopes).toEqual(["for-profile"]);
    await pass(replica, again, await again.challenge());
  });
});
