// One user's calls, among few other users and sessions and among many.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { connectStub, type StubHandle } from "stepup-kit/testing";
import { createApiClient } from "../generated/management/client.js";
import { openServer } from "../server/app/server.js";
import { newSession, swapSession } from "../server/auth/accounts/sessions.js";
import { EMPTY_PROFILE, swapProfile, userCreation } from "../server/auth/accounts/users.js";
import { freshKeys } from "../server/auth/tokens/signing-keys.js";
import { swap } from "../server/store/store.js";
import { externalIdOwners } from "../server/store/tables.js";
import { median, repeat, report, timed } from "./report.js";
import { freePort } from "./servers.js";

const [FEW, MANY] = [1000, 100_000];
const BATCH = 500;
const ROUNDS = 101;
const CALLS = [
  "list a user's sessions",
  "revoke a user's sessions",
  "expire a user's sessions",
  "find a user by identifier",
  "find a user by external id",
] as const;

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
    const swaps = Array.from({ length: BATCH }, (_, place) => `usr_${made + place}`).flatMap((id) => [
      ...userCreation({ id, identifiers: [{ type: "email_address", value: `${id}@example.com` }] }),
      swapProfile(id, EMPTY_PROFILE, { externalId: id }),
      swap(externalIdOwners, id, undefined, id),
      swapSession(undefined, newSession({ userId: id, thumbprint: "" }, stub.clock.seconds()).session),
    ]);
    if (!(await stub.store.commit(swaps))) throw new Error("The sessions were not stored.");
  }
  return { ...connectStub(url), stop: () => close(false) };
}

async function findOne({ url }: StubHandle, query: { identifier_value?: string; external_id?: string }): Promise<void> {
  const api = createApiClient({ baseUrl: url, headers: { Authorization: "Bearer key" } });
  const found = await api.listUsers({ params: { path: { app_id: "demo" }, query } });
  if (!found.ok || found.data.users.length !== 1) throw new Error("The user was not found.");
}

async function round(stub: StubHandle, count: number): Promise<Times> {
  const anyone = (): string => `usr_${randomInt(count)}`;
  const client = await stub.signIn();
  const own = { user_id: client.userId };
  await stub.createSession(own);
  return {
    "list a user's sessions": await timed(() => client.listSessions()),
    "revoke a user's sessions": await timed(() => client.revokeSessions("others")),
    "expire a user's sessions": await timed(() => stub.expireSession(own)),
    "find a user by identifier": await timed(() => findOne(stub, { identifier_value: `${anyone()}@example.com` })),
    "find a user by external id": await timed(() => findOne(stub, { external_id: anyone() })),
  };
}

/** The two stubs take turns, so that a busy moment slows both. */
async function compare(name: string, fewStore?: string, manyStore?: string): Promise<void> {
  const [few, many] = [await stubWith(FEW, fewStore), await stubWith(MANY, manyStore)];
  const rounds = await repeat(ROUNDS, async () => ({ few: await round(few, FEW), many: await round(many, MANY) }));
  await Promise.all([few.stop(), many.stop()]);
  for (const call of CALLS) {
    const among = (size: "few" | "many"): number => median(rounds.map((each) => each[size][call]));
    const ratio = among("many") / among("few");
    report(
      `${call} ${name}, among 100,000`,
      `${ratio.toFixed(2)} of the time among 1,000 (${among("many").toFixed(2)} and ${among("few").toFixed(2)} ms)`,
      { text: "at most 2.0", met: ratio <= 2 },
    );
  }
}

export async function manySessions(): Promise<void> {
  await compare("in memory");
  const redis = await startRedis();
  if (!redis) return report("a user's calls on Redis", "skipped, as redis-server is not on the PATH");
  await compare("on Redis", `${redis.url}/0`, `${redis.url}/1`).finally(redis.stop);
}
