// Work is counted in scripts, which Redis reports itself.
import { connectStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { Clock } from "../../../server/lib/clock.js";
import { openStore } from "../../../server/store/open.js";
import { SharedSettings } from "../../../server/store/settings.js";
import { CONFLICT, swap, untilSettled } from "../../../server/store/store.js";
import { serveCli } from "../../support/process.js";
import { describeWith } from "../../support/tools.js";
import { inspect, ownRedis, tally } from "./support.js";

const CALLS = 500;
const atOnce = <T>(count: number, call: (n: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, n) => call(n)));

async function scriptsRun(url: string) {
  return Number(/cmdstat_eval:calls=(\d+)/.exec(await (await inspect(url)).info("commandstats"))[1]);
}

async function open(url?: string, clock = new Clock()) {
  const store = await openStore(url, { appId: "demo", clock, onReconnect() {} });
  onTestFinished(() => store.close());
  return store;
}

describeWith("Redis", "many calls on one record", (program) => {
  it("use up a plan exactly, at two replicas with 256 MB of heap, for under two scripts each", async () => {
    const { url } = await ownRedis(program);
    const env = { NODE_OPTIONS: "--max-old-space-size=256" };
    const replicas = await atOnce(2, () => serveCli(["--store", url, "--quiet"], { env }));
    const stub = connectStub(replicas[0].url);
    await stub.planFailure({ operation: "getJwks", error: "internal", times: CALLS - 20 });
    const answers = await atOnce(CALLS, async (n) => {
      const response = await fetch(`${replicas[n % 2].url}/.well-known/jwks.json`);
      await response.text();
      return { outcome: response.headers.get("X-Stub-Reason") ?? String(response.status) };
    });
    expect(tally(answers)).toEqual({ "This internal was planned through the control API.": CALLS - 20, 200: 20 });
    expect(await stub.listFailures()).toEqual([]);
    expect(await scriptsRun(url)).toBeLessThan(2 * CALLS);
  });

  it("that all write it lose no write, for under four scripts each", async () => {
    const { url } = await ownRedis(program);
    const store = await open(url);
    const counter = { name: "counter" };
    await atOnce(CALLS, () =>
      untilSettled(async () => {
        const before = await store.get<number>(counter, "one");
        return (await store.commit([swap(counter, "one", before, (before ?? 0) + 1)])) || CONFLICT;
      }),
    );
    expect(await store.get(counter, "one")).toBe(CALLS);
    expect(await scriptsRun(url)).toBeLessThan(4 * CALLS);
  });
});

it("changes of the settings that share a commit each see the clock of the one before", async () => {
  const clock = new Clock();
  const settings = new SharedSettings(await open(undefined, clock), clock, () => {});
  await settings.update((before) => ({ ...before, clock: { frozenAt: 0 } }));
  await atOnce(10, () => settings.update((before) => ({ ...before, clock: { frozenAt: clock.now() + 1 } })));
  expect(clock.now()).toBe(10);
});

it("an attempt that has its turn can wait for another that needs one", async () => {
  const losing = (times: number, then: () => Promise<string>) =>
    untilSettled(async () => (times-- > 0 ? CONFLICT : then()));
  expect(await losing(5, () => losing(5, async () => "settled"))).toBe("settled");
});
