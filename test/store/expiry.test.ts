import { expect, it } from "vitest";
import { run } from "../support/process.js";

// Only the collector can tell a record that was dropped from one that is merely hidden.
it("the memory store lets go of what has expired, with no further call", async () => {
  const script = `
    import { setTimeout } from "node:timers/promises";
    import { Clock } from "./server/lib/clock.js";
    import { MemoryStore } from "./server/store/memory.js";
    import { swap } from "./server/store/store.js";
    const clock = new Clock();
    const store = new MemoryStore(clock);
    const put = (id, ms, value = {}) =>
      store.commit([swap({ name: "t" }, id, undefined, value, clock.now() + ms)]).then(() => new WeakRef(value));
    const [short, long] = [await put("short", 50), await put("long", 600_000)];
    do {
      await setTimeout(100);
      gc();
    } while (short.deref());
    console.log(long.deref() ? "kept the live one" : "lost the live one");`;
  const { stdout, stderr } = await run(process.execPath, [
    "--expose-gc",
    "--import=tsx",
    "--input-type=module",
    "--eval",
    script,
  ]);
  expect(stdout + stderr).toBe("kept the live one\n");
});
