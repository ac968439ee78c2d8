import { afterAll, expect, it, vi } from "vitest";

// As in a set-up file: all is fake before the package loads.
vi.useFakeTimers();
afterAll(() => vi.useRealTimers());
const real = await import("../../server/lib/real-timers.js");

it("timers run in real time, and can be cleared, though they were fake from the start", async () => {
  const rung: unknown[] = [];
  real.clearImmediate(real.setImmediate(() => rung.push("cleared")));
  real.clearTimeout(real.setTimeout(() => rung.push("cleared"), 1));
  await new Promise((resolve) => real.setImmediate(resolve));
  rung.push(await new Promise((resolve) => real.setTimeout(resolve, 1, "timeout")));
  let count = 0;
  await new Promise((resolve) => {
    const interval = real.setInterval(() => ++count === 3 && resolve(real.clearInterval(interval)), 1);
  });
  rung.push(await real.sleep(10, "sleep"), count);
  expect([rung, vi.getTimerCount()]).toEqual([["timeout", "sleep", 3], 0]);
});

it("a timer holds the process until it is unreferenced", () => {
  const holding = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = holding();
  const timer = real.setInterval(() => {}, 60_000);
  const held = holding() - before;
  timer.unref();
  expect([held, holding() - before]).toEqual([1, 0]);
  real.clearInterval(timer);
});
