import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { Clock } from "../../server/lib/clock.js";
import { digest } from "../../server/lib/secrets.js";
import { profilesByCredential, sessionsByUser } from "../../server/store/indexes.js";
import { openStore } from "../../server/store/open.js";
import { swap } from "../../server/store/store.js";
import { profiles, sessions, signingKeys } from "../../server/store/tables.js";
import { call, passkeyLogin } from "../api/account.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { describeWith } from "../support/tools.js";
import { configOf, inspect, ownRedis, PREFIX, registerPasskey, signIn, startReplica } from "./redis/support.js";

async function open(url?: string) {
  const clock = Object.assign(new Clock(), { state: { frozenAt: Date.now() } });
  const store = await openStore(url, { appId: "demo", clock, onReconnect() {} });
  onTestFinished(() => store.close());
  const write = async (id: string, userId: string | undefined, ms = 10) => {
    const after = userId === undefined ? undefined : { id, userId };
    expect(await store.commit([swap(sessions, id, await store.get(sessions, id), after, clock.now() + ms)])).toBe(true);
  };
  return { clock, store, write };
}

async function findsWhatIsStored(url?: string) {
  const { clock, store, write } = await open(url);
  const ids = ["a1", "a2", "a3", "a4", "b1", "b2"];
  const step = fc.tuple(fc.constantFrom("write", "write", "delete", "wait", "retime"), fc.constantFrom(...ids));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
    await store.clear(signingKeys);
    for (const [action, id] of steps) {
      if (action === "wait") clock.state.frozenAt += 6;
      else if (action === "retime") await store.retime(clock.now());
      else await write(id, action === "write" ? id[0] : undefined);
      const live = await Promise.all(ids.map((each) => store.get(sessions, each)));
      const expected = live.filter((session) => session?.userId === id[0]).map((session) => [session.id, session]);
      expect(await store.find(sessionsByUser, id[0])).toEqual(new Map(expected));
    }
  });
  await fc.assert(property, { seed: 19, numRuns: 30 });
}

it("an index in memory finds just what is stored", () => findsWhatIsStored());

describeWith("Redis", "an index in Redis", (program) => {
  it("finds just what is stored", async () => findsWhatIsStored((await ownRedis(program)).url));

  it("stays short behind a lasting record with nobody reading it, and goes with its records", async () => {
    const { url } = await ownRedis(program);
    const [{ clock, store, write }, redis] = await Promise.all([open(url), inspect(url)]);
    await write("lasting", "ada");
    for (let n = 0; n < 100; n++) {
      await write(`s${n}`, "ada");
      await redis.del(`${PREFIX}session:s${n}`);
    }
    expect(await redis.lLen(`${PREFIX}index:sessions:ada`)).toBeLessThan(4);
    await store.retime(clock.now() + 10);
    expect(await redis.keys("*")).toEqual([]);
  });

  it("stays short while many write at once, and loses no id", async () => {
    const { url } = await ownRedis(program);
    const [writers, redis] = await Promise.all([Promise.all([open(url), open(url)]), inspect(url)]);
    for (let round = 0; round < 30; round++) {
      const ids = Array.from({ length: 40 }, (_, n) => `s${round}-${n}`);
      await Promise.all(ids.map((id, n) => writers[n % 2].write(id, "ada")));
      await redis.del(ids.slice(1).map((id) => `${PREFIX}session:${id}`));
    }
    expect(await redis.lLen(`${PREFIX}index:sessions:ada`)).toBeLessThan(400);
    expect((await writers[0].store.find(sessionsByUser, "ada")).size).toBe(30);
  });

  it("forgets a deleted passkey, but not for another user who has its id", async () => {
    const { url } = await ownRedis(program);
    const [{ store }, redis] = await Promise.all([open(url), inspect(url)]);
    const [holding, empty] = [{ passkeys: [{ id: "key" }] }, { passkeys: [] }];
    await store.commit(["ada", "bob"].map((id) => swap(profiles, id, undefined, holding)));
    await store.commit([swap(profiles, "ada", holding, empty)]);
    expect([...(await store.find(profilesByCredential, digest("key"))).keys()]).toEqual(["bob"]);
    await store.commit([swap(profiles, "bob", holding, empty)]);
    expect(await redis.keys("*credential*")).toEqual([]);
  });

  it("gives a user's many records to many callers at once", async () => {
    const { store, clock } = await open((await ownRedis(program)).url);
    const ids = Array.from({ length: 2100 }, (_, n) => `s${n}`);
    await store.commit(ids.map((id) => swap(sessions, id, undefined, { id, userId: "ada" }, clock.now() + 10)));
    const found = await Promise.all(Array.from({ length: 20 }, () => store.find(sessionsByUser, "ada")));
    expect(found.map(({ size }) => size)).toEqual(Array(20).fill(ids.length));
  });

  it("spares every call about one user a walk of the store", async () => {
    const { url } = await ownRedis(program);
    const [replica, redis] = await Promise.all([
      startReplica(url, configOf({ passkey: { login_enabled: true } })),
      inspect(url),
    ]);
    const user = await replica.createUser();
    const own = { user_id: user.id };
    // It waits for the migration that each start runs.
    await replica.listChallenges(own);
    await redis.configResetStat();
    const [actor, device] = [await signIn(replica, user), new SoftAuthenticator()];
    await registerPasskey(actor, device);
    expect((await passkeyLogin(actor, device)).outcome).toBe("200");
    await actor.challenge();
    expect((await call(actor, "GET", "/me/list")).body.total).toBe(1);
    expect((await call(actor, "POST", "/me/revoke?target=others")).outcome).toBe("204");
    await replica.expireChallenge(own);
    await replica.expireGrant({ ...own, scope: "transfer:write" });
    await replica.expireAccessToken(own);
    await replica.expireSession(own);
    expect(await redis.info("commandstats")).not.toContain("cmdstat_scan");
  });
});
