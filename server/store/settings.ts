import type { Clock } from "../lib/clock.js";
import { newSecret } from "../lib/secrets.js";
import { CONFLICT, type Store, swap, untilSettled } from "./store.js";
import { type Settings, settings } from "./tables.js";

const ID = "current";

/** This process's copy of the settings that all replicas share. */
export class SharedSettings {
  current: Settings = { epoch: "", clock: { offset: 0 }, failures: [] };
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #onNewEpoch: () => void;

  constructor(store: Store, clock: Clock, onNewEpoch: () => void) {
    this.#store = store;
    this.#clock = clock;
    this.#onNewEpoch = onNewEpoch;
  }

  /** Runs before each request. An empty store, whether new, reset or flushed, starts an epoch. */
  async load(): Promise<Settings> {
    const stored = (await this.#store.get(settings, ID)) ?? (await this.#create());
    this.#adopt(stored);
    return stored;
  }

  /** `change` may run more than once, and may return its argument to change nothing. */
  async update(change: (before: Settings) => Settings): Promise<void> {
    await untilSettled(async () => {
      const before = await this.load();
      const after = change(before);
      if (after === before) return;
      if (!(await this.#store.commit([swap(settings, ID, before, after)]))) return CONFLICT;
      this.#adopt(after);
    });
  }

  #create(): Promise<Settings> {
    const fresh: Settings = { epoch: newSecret(), clock: { offset: 0 }, failures: [] };
    return untilSettled(async () => {
      if (await this.#store.commit([swap(settings, ID, undefined, fresh)])) return fresh;
      return (await this.#store.get(settings, ID)) ?? CONFLICT;
    });
  }

  #adopt(next: Settings): void {
    if (next.epoch !== this.current.epoch) this.#onNewEpoch();
    this.current = next;
    this.#clock.state = next.clock;
  }
}
