// layout-v1.json is what version 0.1.0 stored under a frozen clock, with what its client held. Every key in it was
// made for this file and protects nothing. Users have such data, so never write it anew: make the server read it.
// The same holds for layout-v1-r2.json, which has the records that revision 2 wrote on top of it, and for
// layout-v1-r3.json, a whole store of revision 3, and layout-v1-r4.json, what the management API wrote.
import { readFileSync } from "node:fs";
import { decodeJwt, importJWK } from "jose";
import { expect, it } from "vitest";
import { call, changePassword, PASSKEY_WRITE, passkeyLogin, tryPassword } from "../../api/account.js";
import { EVE, identifier, managementOf } from "../../management/support.js";
import { Actor, ADA, BOB } from "../../support/actor.js";
import { describeWith } from "../../support/tools.js";
import {
  CONTROL_TOKEN,
  inspect,
  keySets,
  newActor,
  ownRedis,
  PUBLIC_URL,
  pass,
  restore,
  restorePasskey,
  startReplica,
  usePasskey,
} from "./support.js";

const read = (name: string) => JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8"));
const { now, client, stored } = read("layout-v1.json");
const PASSKEY_LOGIN = { passkey: { login_enabled: true } };

async function restoreActor(url: string) {
  const { d: _, ...publicJwk } = client.dpopKey;
  const publicKey = (await importJWK(publicJwk, "ES256", { extractable: true })) as CryptoKey;
  const privateKey = (await importJWK(client.dpopKey, "ES256")) as CryptoKey;
  const { accessToken, refreshToken } = client;
  const actor = new Actor(url, () => Date.parse(now), { publicKey, privateKey });
  return Object.assign(actor, { publicUrl: PUBLIC_URL, accessToken, refreshToken });
}

async function redisWith(program: string, records: Record<string, string | string[]>) {
  const { url } = await ownRedis(program);
  await restore(await inspect(url), records);
  return url;
}

describeWith("Redis", "the v1 layout", (program) => {
  it("opens, and carries on where it stopped", async () => {
    // An empty configuration, so that users and scopes can only come from Redis.
    const replica = await startReplica(await redisWith(program, stored), {});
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
    expect((await usePasskey(carol, restorePasskey(client.passkey))).outcome).toBe("200");

    const again = await newActor(replica, carol.now);
    expect((await again.finalize(client.login)).outcome).toBe("200");
    await again.signIn(client.user);
    expect(again.scopes).toEqual(["for-profile"]);
    await pass(replica, again, await again.challenge());
  });

  it("lists, uses and ends its sessions and passkeys", async () => {
    const replica = await startReplica(await redisWith(program, stored), PASSKEY_LOGIN);
    const carol = await restoreActor(replica.url);
    const { id } = client.passkey;
    const passkeys = async (actor: Actor) => (await call(actor, "GET", "/me/passkeys")).body.credentials;
    expect(await passkeys(carol)).toEqual([
      { credential_id: id, transports: ["internal"], backup_state: false, created_at: 0, last_used_at: 0 },
    ]);
    await replica.changeClock({ advance: 5 });
    await carol.refresh();

    const again = await newActor(replica, carol.now);
    await again.finalize((await passkeyLogin(again, restorePasskey(client.passkey))).body.challenge_token);
    expect((await call(again, "GET", "/me/list")).body.sessions).toMatchObject([
      { id: decodeJwt(again.accessToken).sid },
      {
        id: decodeJwt(client.accessToken).sid,
        created_at: "2030-01-01T00:00:00Z",
        last_seen_at: "2030-01-01T00:00:05Z",
      },
    ]);
    await call(again, "POST", "/me/revoke?target=others");
    expect((await carol.refresh()).outcome).toBe("401 unauthorized");

    await replica.clearFailures();
    await again.refresh(await again.challenge(PASSKEY_WRITE));
    await call(again, "PATCH", `/me/passkeys/${id}`, { nickname: "Old" });
    expect(await passkeys(again)).toMatchObject([{ nickname: "Old", last_used_at: Date.parse(now) / 1000 + 5 }]);
    await call(again, "DELETE", `/me/passkeys/${id}`);
    expect(await passkeys(again)).toEqual([]);
  });

  it("opens what revision 2 added", async () => {
    const { held, added } = read("layout-v1-r2.json");
    const replica = await startReplica(await redisWith(program, { ...stored, ...added }), PASSKEY_LOGIN);
    const carol = Object.assign(await restoreActor(replica.url), { accessToken: held.accessToken });
    expect((await call(carol, "GET", "/me/list")).body.sessions).toContainEqual(held.session);
    expect((await call(carol, "GET", "/me/passkeys")).body.credentials).toEqual(held.passkeys);
    expect((await carol.continue(await carol.challenge(), "")).reason).toMatch(/began with a device proof/);
    expect(await tryPassword(carol, client.user.email, held.password)).toBe("200");
    expect((await changePassword(carol, "once more")).outcome).toBe("204");

    const assertion = await Object.assign(restorePasskey(client.passkey), { counter: 1 }).get(
      held.passkeyLogin.public_key,
    );
    const { login_token } = held.passkeyLogin;
    expect((await carol.post("/login/passkey/finish", { login_token, assertion })).outcome).toBe("200");
    const checked = await carol.post("/otp/check", { code: held.code }, { headers: held.ticket });
    for (const body of [{ challenge_token: held.login }, { ...checked.body, code_verifier: held.verifier }]) {
      expect((await carol.postProved("/login/finalize", body, {})).outcome).toBe("200");
      expect(carol.scopes).toContain("by-code");
    }
  });

  it("opens what revision 3 added", async () => {
    const { user, passkey, stored } = read("layout-v1-r3.json");
    const replica = await startReplica(await redisWith(program, stored), PASSKEY_LOGIN);
    const fay = await newActor(replica, () => Date.parse(now));
    await fay.finalize((await passkeyLogin(fay, restorePasskey(passkey))).body.challenge_token);
    expect(decodeJwt(fay.accessToken)).toMatchObject({ plan: "gold", scope: "standing" });
    expect((await call(fay, "GET", "/me/list")).body.total).toBe(2);
    const [, open] = await replica.listChallenges({ user_id: user.id });
    expect(open).toMatchObject({ user_label: "Fay", current_step: "approval" });
    await expect(replica.passStep(open.id, "kyc")).rejects.toThrow(/passed from outside/);
    expect((await replica.createUser()).phone).not.toBe(user.phone);
  });

  it.each([1, 2, 3])("shows the management API a whole user of revision %i, and deletes them", async (revision) => {
    const [second, third] = [read("layout-v1-r2.json"), read("layout-v1-r3.json")];
    const { user, passkey, records } = [
      { ...client, user: { ...client.user, id: "usr_carol" }, records: stored },
      {
        passkey: { ...client.passkey, counter: 1 },
        user: { ...client.user, id: "usr_carol", password: second.held.password },
        records: { ...stored, ...second.added },
      },
      { ...third, records: third.stored },
    ][revision - 1];
    const replica = await startReplica(await redisWith(program, records), PASSKEY_LOGIN);
    const [api, actor] = [managementOf(replica, CONTROL_TOKEN), await newActor(replica, () => Date.parse(now))];
    const device = restorePasskey(passkey);
    expect(await api.find()).toEqual([user.id]);
    expect(await api.get(user.id)).toMatchObject({
      status: "active",
      identifiers: [user.email, user.phone].map(identifier),
      scopes: user.scopes ?? [],
      created_at: "1970-01-01T00:00:00.000Z",
    });
    await api.must("PATCH", `/users/${user.id}/profile`, { profile: { a: 1 } });
    expect((await api.must("GET", `/users/${user.id}/sessions`)).sessions).not.toEqual([]);
    expect(await tryPassword(actor, user.email, user.password)).toBe("200");
    expect((await passkeyLogin(actor, device)).outcome).toBe("200");

    await api.remove(user.id);
    await replica.createUser({ id: user.id, email: user.email, phone: user.phone });
    expect((await api.must("GET", `/users/${user.id}/sessions`)).sessions).toEqual([]);
    expect(await tryPassword(actor, user.email, user.password)).toBe("401 unauthorized");
    expect((await passkeyLogin(actor, device)).outcome).toBe("401 unauthorized");
  });

  it("opens what revision 4 added", async () => {
    const { user, held, stored } = read("layout-v1-r4.json");
    const replica = await startReplica(await redisWith(program, stored), { users: [ADA, BOB] });
    const [api, eve] = [managementOf(replica, CONTROL_TOKEN), await newActor(replica, () => Date.parse(now))];
    expect((await api.must("GET", "/users?external_id=7")).users).toEqual([user]);
    expect(await api.find()).toEqual([BOB.id, user.id]);
    expect((await api.create(["first@example.com"], { id: held.uuid })).outcome).toBe("409 id_already_exists");
    expect((await api.must("GET", `/users/${user.id}/sessions`)).sessions).toHaveLength(1);
    expect(await tryPassword(eve, BOB.email, BOB.password)).toBe("403 inactive_user");
    expect(await tryPassword(eve, EVE.email, EVE.password)).toBe("200");
    expect((await eve.finalize(held.endedLogin)).outcome).toBe("400 invalid_challenge_token");
    const checked = await eve.post(
      "/otp/check",
      { code: held.code },
      { headers: { "X-Verification-Token": held.ticket } },
    );
    for (const token of [held.login, checked.body.challenge_token]) {
      expect([(await eve.finalize(token)).outcome, eve.scopes]).toEqual(["200", ["standing"]]);
    }
  });
});
