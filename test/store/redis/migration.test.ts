// unindexed.json is what releases 0.1 and 0.2 each stored under a frozen clock: Erin has two sessions and a challenge,
// and she and Ada have one passkey whose id, nickname and transports are past today's bounds. Every key in it was made
// for this file and protects nothing. Never write it anew.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { addPasskey, call, passkeyLogin, refusal, sha256 } from "../../api/account.js";
import { ADA, BOB } from "../../support/actor.js";
import { describeWith } from "../../support/tools.js";
import {
  configOf,
  dump,
  inspect,
  newActor,
  ownRedis,
  PASSKEY_WRITE,
  PREFIX,
  restore,
  restorePasskey,
  startReplica,
} from "./support.js";

const released = JSON.parse(readFileSync(new URL("unindexed.json", import.meta.url), "utf8"));
const ERIN = { id: "usr_erin", email: "erin@example.com", password: "erins-password" };
const CONFIG = configOf({ passkey: { login_enabled: true } });
const now = () => Date.UTC(2030, 0);
const ACL_OF_0_2 = "+del +eval +exec +get +lrange +ltrim +multi +pexpire +rpush +scan +set +unlink".split(" ");

describeWith("Redis", "the migration", (program) => {
  async function redisUnderAcl() {
    const { url, port } = await ownRedis(program, {
      args: ["--user", "stub", "on", ">stub", "~stepup-kit:*", ...ACL_OF_0_2],
    });
    return { admin: await inspect(url), url: `redis://stub:stub@127.0.0.1:${port}` };
  }

  describe.each(["0.1", "0.2"])("of what %s stored", (release) => {
    const { stored, passkey } = released[release];
    const deviceOf = ({ id }: { id: string }) => restorePasskey({ ...passkey, userHandle: sha256(id) });

    it("indexes each record once and changes none, though replicas start together", async () => {
      const { admin, url } = await redisUnderAcl();
      await restore(admin, stored);
      const replicas = await Promise.all([1, 2, 3, 4].map(() => startReplica(url, CONFIG)));
      for (const replica of replicas) expect(await replica.listChallenges({ user_id: ERIN.id })).toHaveLength(2);
      expect(await admin.lLen(`${PREFIX}index:sessions:${ERIN.id}`)).toBe(2);
      expect(await admin.ttl(`${PREFIX}index:sessions:${ERIN.id}`)).toBeGreaterThan(31 * 86_400);
      const records = Object.entries(stored).filter(([, value]) => typeof value === "string");
      expect(await dump(admin)).toMatchObject(Object.fromEntries(records));

      await replicas[0].expireChallenge({ user_id: ERIN.id });
      await replicas[1].expireSession({ user_id: ERIN.id });
      expect(await admin.keys(`${PREFIX}otp-login:*`)).toEqual([]);
      expect(await admin.keys(`${PREFIX}session:*`)).toHaveLength(1);
      expect(await admin.aclLog()).toEqual([]);
    });

    it("keeps a passkey that two users have, and that is past the bounds", async () => {
      const { admin, url } = await redisUnderAcl();
      await restore(admin, stored);
      const replica = await startReplica(url, CONFIG);
      for (const user of [ERIN, ADA]) {
        const actor = await newActor(replica, now);
        await actor.finalize((await passkeyLogin(actor, deviceOf(user))).body.challenge_token);
        expect((await call(actor, "GET", "/me/passkeys")).body.credentials).toMatchObject([
          { credential_id: passkey.id, nickname: "n".repeat(257), transports: Array(17).fill("usb") },
        ]);
        expect((await actor.request("by-passkey")).outcome).toBe("200");
        await actor.refresh(await actor.challenge(PASSKEY_WRITE));
        expect((await call(actor, "PATCH", `/me/passkeys/${passkey.id}`, { nickname: "Old" })).outcome).toBe("204");
      }
    });

    it("runs again once that release has served beside this one, and not otherwise", async () => {
      const { admin, url } = await redisUnderAcl();
      const ofKinds = (kinds: RegExp) => Object.fromEntries(Object.entries(stored).filter(([key]) => kinds.test(key)));
      await restore(admin, ofKinds(/:(settings|key|user|identifier):/));
      const replica = await startReplica(url, CONFIG);
      const erin = await (await newActor(replica, now)).signIn(ERIN);
      const total = async () => (await call(erin, "GET", "/me/list")).body.total;
      expect(await total()).toBe(1);

      await restore(admin, ofKinds(/:(session:|profile:|journal)/));
      // This call's entry hides the older release's from the end of the journal.
      await erin.refresh();
      expect(await total()).toBe(3);
      await admin.configResetStat();
      expect((await passkeyLogin(erin, deviceOf(ERIN))).outcome).toBe("200");
      await call(erin, "POST", "/me/revoke?target=others");
      expect(await total()).toBe(1);
      expect(await admin.info("commandstats")).not.toContain("cmdstat_scan");
    });
  });

  it("lets no other user register a credential id that 0.1 stored", async () => {
    const { stored, client } = JSON.parse(readFileSync(new URL("layout-v1.json", import.meta.url), "utf8"));
    const { admin, url } = await redisUnderAcl();
    await restore(admin, stored);
    const replica = await startReplica(url, CONFIG);
    await Promise.all([replica.clearFailures(), replica.restoreStepUp()]);
    const bob = await (await newActor(replica, now)).signIn(BOB);
    await bob.refresh(await bob.challenge(PASSKEY_WRITE));
    const answer = await addPasskey(bob, restorePasskey(client.passkey));
    expect(answer).toMatchObject(refusal("400 passkey_registration_failed", /already registered, to "usr_carol"/));
  });
});
