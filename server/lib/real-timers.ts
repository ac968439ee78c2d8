// Timers that a test's fake timers do not reach. The build puts these in place of the global ones throughout the
// server and its libraries (build/real-globals.ts), since Express itself stalls on a faked `setImmediate`.
import timers from "node:timers";
import promises from "node:timers/promises";
import { isBun, newAbortController, outside } from "./outside.js";

type Callback = (...args: unknown[]) => void;
type SetTimer<Made = NodeJS.Timeout> = (callback: Callback, ms?: number, ...args: unknown[]) => Made;

// Vitest and node:test replace the exports of node:timers too, but leave the scheduler's prototype alone.
// Bun fakes neither.
const { scheduler } = promises;
const { wait }: { wait(ms: number, options?: object): Promise<void> } = isBun
  ? scheduler
  : Object.getPrototypeOf(scheduler);

/** `setTimeout` of node:timers/promises. */
export async function sleep<T>(ms = 1, value?: T, options?: object): Promise<T | undefined> {
  await wait.call(scheduler, ms, options);
  return value;
}

export function setImmediate(callback: Callback, ...args: unknown[]): { cleared: boolean } {
  const immediate = { cleared: false };
  void scheduler.yield().then(() => immediate.cleared || callback(...args));
  return immediate;
}

export function clearImmediate(immediate: { cleared: boolean } | undefined): void {
  if (immediate) immediate.cleared = true;
}

/** Node's `Timeout` on top of the scheduler, which is dearer, for when the timers were fake before this file loaded. */
class Timer {
  readonly #fire: () => void;
  readonly #ms: number;
  readonly #repeats: boolean;
  #ref = true;
  #waiting: AbortController | undefined;

  constructor(fire: () => void, ms: number, repeats: boolean) {
    this.#fire = fire;
    this.#ms = ms;
    this.#repeats = repeats;
    this.refresh();
  }

  refresh(): this {
    this.close();
    const waiting = newAbortController();
    this.#waiting = waiting;
    const ring = (): void => {
      if (this.#waiting !== waiting) return;
      this.#waiting = undefined;
      if (this.#repeats) this.refresh();
      this.#fire();
    };
    wait.call(scheduler, this.#ms, { ref: this.#ref, signal: waiting.signal }).then(ring, () => {});
    return this;
  }

  /** It starts the wait over, which is right for a timer that was just set. */
  unref(): this {
    this.#ref = false;
    return this.#waiting ? this.refresh() : this;
  }

  close(): void {
    this.#waiting?.abort();
    this.#waiting = undefined;
  }
}

/** Only a real timer keeps the process alive. */
function isReal(set: SetTimer, clear: (timer: NodeJS.Timeout) => void): boolean {
  const count = (): number => outside.process.getActiveResourcesInfo().length;
  const before = count();
  const probe = set(() => {}, 1);
  const grew = count() > before;
  clear(probe);
  return grew;
}

function timerOf(
  set: SetTimer,
  clear: (timer: NodeJS.Timeout) => void,
  repeats: boolean,
): SetTimer<NodeJS.Timeout | Timer> {
  if (isBun || isReal(set, clear)) return set;
  return (callback, ms = 1, ...args) => new Timer(() => callback(...args), ms, repeats);
}

export const setTimeout = timerOf(timers.setTimeout, timers.clearTimeout, false);
export const setInterval = timerOf(timers.setInterval, timers.clearInterval, true);

export function clearTimeout(timer: NodeJS.Timeout | Timer | undefined): void {
  timer?.close();
}
export const clearInterval = clearTimeout;
