import { runInThisContext } from "node:vm";

/** Node's own global object. Under Jest, `globalThis` is a sandbox's, where some things are fake or missing. */
export const outside: typeof globalThis = runInThisContext("globalThis");

export const { queueMicrotask, structuredClone } = outside;
export const { nextTick } = outside.process;
