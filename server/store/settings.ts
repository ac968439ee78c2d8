import type { Clock } from "../lib/clock.js";
import { newSecret } from "../lib/secrets.js";
import { CONFLICT, type Conflict, type Store, swap, untilSettled } from "./store.js";
import { type Settings, settings } from "./tables.js";

const ID = "current";

type Change = (before: Settings) => Settings;

/** This process's copy of the settings that all replicas share. */
export class SharedSettings {
  current: Settings = { epoch: "", clock: { offset: 0 }, failures: [] };
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #onNewEpoch: () => void;
  #previous = Promise.resolve();
  #next: { changes: Change[]; done: Promise<void> } | undefined;

  constructor(store: Store, clock: Clock, onNewEpoch: () => void) {
    this.#store = store;
    this.#clock = clock;
    this.#onNewEpoch = onNewEpoch;
  }

  /** Runs before each request. An empty store, whether new, reset or flushed, starts an epoch. */
  async load(): Promise<Settings> {
    await this.update((unchanged) => unchanged);
    return this.current;
  }

  /**
   * `change` may run more than once, and may return its argument to change nothing. Calls that come while the store
   * is being asked share the next read and the next commit, since they all want the one record.
   */
  update(change: Change): Promise<void> {
    if (!this.#next) {
      const changes: Change[] = [];
      const done = this.#previous.then(() => {
        this.#next = undefined;
        return untilSettled(() => this.#apply(changes));
      });
      this.#next = { changes, done };
      this.#previous = done.catch(() => {});
    }
    this.#next.changes.push(change);
    return this.#next.done;
  }

  async #apply(changes: Change[]): Promise<Conflict | undefined> {
    const before = (await this.#store.get(settings, ID)) ?? (await this.#create());
    let after = before;
    for (const change of changes) {
      // A change reads the time as the one before it has set it.
      this.#clock.state = after.clock;
      after = change(after);
    }
    this.#adopt(before);
    if (after === before) return undefined;
    if (!(await this.#store.commit([swap(settings, ID, before, after)]))) return CONFLICT;
    this.#adopt(after);
    return undefined;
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
