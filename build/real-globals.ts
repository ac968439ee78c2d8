import { join } from "node:path";
import type { Plugin } from "rolldown";
import { root } from "./entries.js";

const REAL_TIMERS = join(root, "server/lib/real-timers.ts");
const OUTSIDE = join(root, "server/lib/outside.ts");
const PROMISED = "\0real-timers/promises";
const TIMERS = ["Timeout", "Interval", "Immediate"].flatMap((kind) => [`set${kind}`, `clear${kind}`]);
const OTHERS = ["queueMicrotask", "structuredClone"];
const CALL = new RegExp(`(?<![.\\w])(?=(${[...TIMERS, ...OTHERS].join("|")})\\()`, "g");

/** For rolldown's `inject`: each of these globals, which a test runner may fake or lack, becomes an import. */
export const realGlobals: Record<string, [string, string]> = {
  ...Object.fromEntries(TIMERS.map((name) => [name, [REAL_TIMERS, name]])),
  ...Object.fromEntries(OTHERS.map((name) => [name, [OUTSIDE, name]])),
  "process.nextTick": [OUTSIDE, "nextTick"],
};

/** Does the same for node:timers/promises, and leaves the client, whose time-outs a test may want to drive, alone. */
export const realTimers: Plugin = {
  name: "real-timers",
  resolveId: {
    filter: { id: /^(node:)?timers\/promises$/ },
    handler: (_id, importer) => (importer === REAL_TIMERS ? undefined : PROMISED),
  },
  load: {
    filter: { id: /^.real-timers\/promises$/ },
    handler: () => `export { sleep as setTimeout } from ${JSON.stringify(REAL_TIMERS)};`,
  },
  transform: {
    filter: { code: CALL },
    handler: (code, id) => (id.startsWith(join(root, "client/")) ? code.replace(CALL, "globalThis.") : undefined),
  },
};
