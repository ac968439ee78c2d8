import { decodeJwt } from "jose";
import { expect, it, vi } from "vitest";
import { Clock } from "../../../server/lib/clock.js";
import { openStore } from "../../../server/store/open.js";
import { type Actor, ADA } from "../../support/actor.js";
import { freePort } from "../../support/net.js";
import { tempFolder } from "../../support/process.js";
import { describeWith } from "../../support/tools.js";
import { startRelay } from "./relay.js";
import {
  EVENTUALLY,
  inspect,
  keySets,
  ownRedis,
  pass,
  type Replica,
  signIn,
  spawnReplica,
  startReplica,
  twinAt,
  via,
} from "./support.js";

const SILENT = /no answer within 1000 ms/;

/** A session with one challenge under way and another ready to redeem. */
async function prepare(replica: Replica) {
  const ada = await signIn(replica);
  const open = await ada.challenge();
  return { ada, open, evidence: await replica.mintVerificationToken(open), done: await ada.challenge("for-profile") };
}

/** Every kind of call is refused. `cause` is what each replica finds first, which shows how long it has waited. */
async function expectOutage(
  replicas: Replica[],
  { ada, open, evidence, done }: Awaited<ReturnType<typeof prepare>>,
  cause: RegExp,
) {
  const callAll = async (replica: Replica) => {
    const actor = twinAt(replica, ada);
    const [control, ...answers] = await Promise.all([
      replica.createSession().catch(String),
      actor.post("/login/email/password", { identifier: ADA.email, password: ADA.password }),
      actor.request("for-session"),
      actor.continue(open, evidence),
      actor.refresh(done),
    ]);
    expect(control).toMatch(/internal: Redis is not available/);
    for (const { outcome, reason, headers } of answers) {
      expect(outcome).toBe("500 internal");
      expect(reason).toMatch(/^Redis is not available: \w.+\.$/);
      expect([headers.get("X-Refresh-Token"), headers.get("Set-Cookie")]).toEqual([null, null]);
    }
    return [control, ...answers.map(({ reason }) => reason)].join("\n");
  };
  // The first round finds the outage, and the second knows of it.
  for (const reasons of await Promise.all(replicas.map(callAll))) expect(reasons).toMatch(cause);
  await Promise.all(replicas.map(callAll));
}

async function resumed(...replicas: Replica[]) {
  for (const replica of replicas) await vi.waitFor(() => replica.getClock(), EVENTUALLY);
}

/** The refused calls granted nothing and spent nothing. */
async function expectUntouched(ada: Actor, { open, evidence, done }: Awaited<ReturnType<typeof prepare>>) {
  expect((await ada.refresh()).outcome).toBe("200");
  expect(ada.scopes).toEqual([]);
  expect((await ada.continue(open, evidence)).outcome).toBe("200");
  await ada.refresh(done);
  expect(ada.scopes).toEqual(["for-profile"]);
}

describeWith("Redis", "an outage of Redis", (program) => {
  it("by a hang refuses every call, and ends with the state kept", async () => {
    const redis = await ownRedis(program);
    const [a, b] = await Promise.all([spawnReplica(redis.url), spawnReplica(redis.url)]);
    const state = await prepare(a);
    redis.child.kill("SIGSTOP");
    await expectOutage([a, b], state, SILENT);
    redis.child.kill("SIGCONT");
    await resumed(a, b);
    await expectUntouched(via(b, state.ada), state);

    redis.child.kill("SIGSTOP");
    // One replica has noticed and waits on a new connection; the other has not.
    await expect(a.getClock()).rejects.toThrow(SILENT);
    const ends = await Promise.all([a.stop("SIGTERM"), b.stop("SIGTERM")]);
    expect(ends).toMatchObject([
      { code: 0, stderr: "" },
      { code: 0, stderr: "" },
    ]);
  });

  it("by a crash refuses every call, and ends with what Redis saved, or as a new server", async () => {
    const args = ["--appendonly", "yes", "--appendfsync", "always", "--dir", tempFolder()];
    const redis = await ownRedis(program, { args });
    const [a, b] = await Promise.all([spawnReplica(redis.url), spawnReplica(redis.url)]);
    const state = await prepare(a);
    const spent = await state.ada.challenge();
    await pass(b, state.ada, spent);

    await redis.stop("SIGKILL");
    await expectOutage([a, b], state, /ECONN|closed/);
    const restored = await ownRedis(program, { port: redis.port, args });
    await resumed(a, b);
    expect((await state.ada.continue(spent, await a.mintVerificationToken(spent))).outcome).toBe("409 token_reused");
    await expectUntouched(state.ada, state);

    await restored.stop("SIGKILL");
    const empty = await ownRedis(program, { port: redis.port });
    await resumed(a, b);
    expect((await state.ada.refresh()).outcome).toBe("401 unauthorized");
    const ada = await signIn(b);
    await ada.refresh(await pass(b, ada, await pass(a, ada, await ada.challenge())));
    expect(ada.scopes).toEqual(["transfer:write"]);
    // A newcomer has only Redis to go by, so the others must have dropped the keys that were lost.
    const [keys, ...others] = await Promise.all([await startReplica(empty.url), a, b].map(keySets));
    expect(others).toEqual([keys, keys]);

    await empty.stop("SIGKILL");
    await expect(a.getClock()).rejects.toThrow(/Redis is not available/);
    expect(await a.stop("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
  });

  it("by a network that goes silent ends on a new connection", async () => {
    const relay = await startRelay((await ownRedis(program)).port);
    const replica = await startReplica(relay.url);
    const state = await prepare(replica);
    relay.silent = true;
    await expectOutage([replica], state, SILENT);
    // The second connection is lost in its handshake, so it takes a third.
    await expect.poll(() => relay.silenced.size, EVENTUALLY).toBeGreaterThan(1);
    relay.silent = false;
    await resumed(replica);
    await expectUntouched(state.ada, state);
  });

  it.each([
    ["READONLY", []],
    ["MASTERDOWN", ["replica-serve-stale-data", "no"]],
    ["it is a writable replica", ["replica-read-only", "no"]],
    ["NOREPLICAS", ["min-replicas-to-write", "1"]],
  ])("by a failover, where the old primary answers %s, ends on the new primary", async (answer, setting) => {
    const old = await ownRedis(program, { args: ["--repl-diskless-sync-delay", "0", "--dir", tempFolder()] });
    const follow = ["--replicaof", "127.0.0.1", String(old.port), "--dir", tempFolder()];
    const next = await ownRedis(program, { args: follow });
    const [relay, atOld, atNext] = await Promise.all([startRelay(old.port), inspect(old.url), inspect(next.url)]);
    const replica = await startReplica(relay.url);
    const state = await prepare(replica);
    await atOld.set("copied", "yes");
    await expect.poll(() => atNext.get("copied"), EVENTUALLY).toBe("yes");

    await atNext.sendCommand(["REPLICAOF", "NO", "ONE"]);
    if (setting.length > 0) await atOld.sendCommand(["CONFIG", "SET", ...setting]);
    // An old primary that cannot reach the new one keeps its state, so its answer stays the same.
    if (answer !== "NOREPLICAS") await atOld.sendCommand(["REPLICAOF", "127.0.0.1", String(await freePort())]);
    // A writable replica refuses nothing, so it is found out only when it is next asked for its role.
    if (answer.includes("writable"))
      await expect.poll(() => replica.getClock().catch(() => {}), EVENTUALLY).toBeUndefined();
    await expect(replica.createUser()).rejects.toThrow(`Redis is not available: ${answer}`);
    await expectOutage([replica], state, new RegExp(answer));

    relay.port = next.port;
    await resumed(replica);
    await expectUntouched(state.ada, state);
  });

  it("that swallows the answer to a commit gives internal, and the step is passed once", async () => {
    const relay = await startRelay((await ownRedis(program)).port);
    const replica = await startReplica(relay.url);
    const { ada, open, evidence } = await prepare(replica);
    relay.loseAnswerTo = /EVAL.*spent-verification/s;
    expect((await ada.continue(open, evidence)).outcome).toBe("500 internal");
    await resumed(replica);
    expect((await ada.continue(open, evidence)).outcome).toBe("409 token_reused");
    const challenges = await replica.listChallenges();
    expect(challenges.find(({ id }) => id === decodeJwt(open).challenge_id)?.current_step).toBe("approval");
  });

  it("is not what a stall of the stub's own process is taken for", async () => {
    const store = await openStore((await ownRedis(program)).url, {
      appId: "demo",
      clock: new Clock(),
      onReconnect() {},
    });
    const reading = store.get({ name: "user" }, "nobody").finally(() => store.close());
    // The stall itself: longer than a command may take, as a test's `execSync` can be.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
    await expect(reading).resolves.toBeUndefined();
  });
});
