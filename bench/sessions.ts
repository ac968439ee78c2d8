// One user's calls, among few sessions of others and among many.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connectStub, type StubHandle } from "stepup-kit/testing";
import { openServer } from "../server/app/server.js";
import { newSession, swapSession } from "../server/auth/accounts/sessions.js";
import { userCreation } from "../server/auth/accounts/users.js";
import { freshKeys } from "../server/auth/tokens/signing-keys.js";
import { newId } from "../server/lib/secrets.js";
import { median, repeat, report, timed } from "./report.js";
import { freePort } from "./servers.js";

const [FEW, MANY] = [1000, 100_000];
const BATCH = 500;
const ROUNDS = 101;
const CALLS = ["list", "revoke", "expire"] as const;

type Times = Record<(typeof CALLS)[number], number>;
type Stop = () => Promise<unknown>;

/** Nothing if `redis-server` is not installed. */
async function startRedis(): Promise<{ url: string; stop: Stop } | undefined> {
  const port = await freePort();
  const args = ["--port", String(port), "--bind", "127.0.0.1", "--save", ""];
  const child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] });
  if ((await once(child, "spawn").catch(() => "missing")) === "missing") return undefined;
  process.once("exit", () => child.kill());
  for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
    if (String(chunk).includes("Ready to accept")) break;
  }
  return { url: `redis://127.0.0.1:${port}`, stop: async () => child.kill() && once(child, "exit") };
}

/** Each session has a user of its own. They go straight into the store, since signing their tokens would take minutes. */
async function stubWith(count: number, store: string | undefined): Promise<StubHandle & { stop: Stop }> {
  const { stub, url, close } = await openServer({ store }, freshKeys);
  for (let made = 0; made < count; made += BATCH) {
    const swaps = Array.from({ length: BATCH }, () => newId("usr")).flatMap((id) => [
      ...userCreation({ id, identifiers: [] }),
      swapSession(undefined, newSession({ userId: id, thumbprint: "" }, stub.clock.seconds()).session),
    ]);
    if (!(await stub.store.commit(swaps))) throw new Error("The sessions were not stored.");
  }
  return { ...connectStub(url), stop: () => close(false) };
}

async function round(stub: StubHandle): Promise<Times> {
  const client = await stub.signIn();
  const own = { user_id: client.userId };
  await stub.createSession(own);
  return {
    list: await timed(() => client.listSessions()),
    revoke: await timed(() => client.revokeSessions("others")),
    expire: await timed(() => stub.expireSession(own)),
  };
}

/** The two stubs take turns, so that a busy moment slows both. */
async function compare(name: string, fewStore?: string, manyStore?: string): Promise<void> {
  const [few, many] = [await stubWith(FEW, fewStore), await stubWith(MANY, manyStore)];
  const rounds = await repeat(ROUNDS, async () => ({ few: await round(few), many: await round(many) }));
  await Promise.all([few.stop(), many.stop()]);
  for (const call of CALLS) {
    const among = (size: "few" | "many"): number => median(rounds.map((each) => each[size][call]));
    const ratio = among("many") / among("few");
    report(
      `${call} a user's sessions ${name}, among 100,000`,
      `${ratio.toFixed(2)} of the time among 1,000 (${among("many").toFixed(2)} and ${among("few").toFixed(2)} ms)`,
      { text: "at most 2.0", met: ratio <= 2 },
    );
  }
}

export async function manySessions(): Promise<void> {
  await compare("in memory");
  const redis = await startRedis();
  if (!redis) return report("a user's sessions on Redis", "skipped, as redis-server is not on the PATH");
  await compare("on Redis", `${redis.url}/0`, `${redis.url}/1`).finally(redis.stop);
}
