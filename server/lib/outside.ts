import util from "node:util";
import { runInThisContext } from "node:vm";

/** Node's own global object. Under Jest, `globalThis` is a sandbox's, where some things are fake or missing. */
export const outside: typeof globalThis = runInThisContext("globalThis");

export const { queueMicrotask, structuredClone } = outside;
export const { nextTick } = outside.process;

export const isBun = "bun" in outside.process.versions;

/** Node's own kind, even where a DOM has replaced the global class. Bun has only the global one. */
export function newAbortController(): AbortController {
  return isBun ? new AbortController() : util.transferableAbortController();
}
