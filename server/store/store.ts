import type { Clock } from "../lib/clock.js";

export interface StoreOptions {
  appId: string;
  clock: Clock;
  /** After an outage, from which the store may have come back with older data. */
  onReconnect: () => void;
}

/** A kind of record. `Value` exists for the compiler alone. */
export interface Table<Value> {
  readonly name: string;
  readonly valueType?: Value;
}

/** Finds a table's records by something other than their id. The store keeps it up to date in each commit. */
export interface Index<Value> {
  readonly name: string;
  readonly table: Table<Value>;
  keysOf(value: Value, id: string): string[];
}

/** A list that keeps its newest `capacity` entries. */
export interface Log<Entry> extends Table<Entry> {
  readonly capacity: number;
}

/** A write that holds only if the record is still what was read. `undefined` stands for no record. */
export interface Swap {
  table: string;
  id: string;
  before: unknown;
  after: unknown;
  /** Unix milliseconds on the stub's clock. */
  expiresAt: number | undefined;
}

export interface Window {
  count: number;
  endsAt: number;
}

/** All of the stub's state. Values are JSON, and are never changed in place. */
export interface Store {
  get<Value>(table: Table<Value>, id: string): Promise<Value | undefined>;
  /** The live records that have this key, by id and in no order. The work does not grow with any others. */
  find<Value>(index: Index<Value>, key: string): Promise<Map<string, Value>>;
  /** Of all the table's records, and perhaps some that have just gone. It walks the store. */
  ids(table: Table<unknown>): Promise<string[]>;
  /** Applies every swap in one atomic step, or none if any record has changed. This is "spend these and advance". */
  commit(swaps: Swap[]): Promise<boolean>;
  /** Counts one more in the current window, or opens one that ends at `endsAt`. */
  count(table: Table<number>, id: string, endsAt: number): Promise<Window>;
  append<Entry>(log: Log<Entry>, entry: Entry): Promise<void>;
  /** Oldest first. */
  read<Entry>(log: Log<Entry>): Promise<Entry[]>;
  /** After the clock was changed: drops for good what has expired by `cutoff`, and keeps the rest to its new time. */
  retime(cutoff: number): Promise<void>;
  clear(except: Table<unknown>): Promise<void>;
  close(): Promise<void>;
}

export function swap<Value>(
  table: Table<Value>,
  id: string,
  before: NoInfer<Value> | undefined,
  after: NoInfer<Value> | undefined,
  expiresAt?: number,
): Swap {
  return { table: table.name, id, before, after, expiresAt };
}

/** A swap that fails if `id` was spent before. */
export function spend(table: Table<true>, id: string, expiresAt: number): Swap {
  return swap(table, id, undefined, true, expiresAt);
}

/** What an attempt returns when its commit lost a race. */
export const CONFLICT = Symbol("conflict");
export type Conflict = typeof CONFLICT;

const MAX_ATTEMPTS = 1000;
/** Most who lose a race find on their second attempt that nothing is left to write. */
const FREE_ATTEMPTS = 2;
const LONGEST_TURN_MS = 1000;

let lastTurn = Promise.resolve();

/** Runs `work` after all that was queued before it. Work that is slow, or waits for a later turn, is overtaken. */
async function inTurn<Outcome>(work: () => Promise<Outcome>): Promise<Outcome> {
  const previous = lastTurn;
  let endTurn = (): void => {};
  lastTurn = new Promise((resolve) => {
    endTurn = resolve;
  });
  await previous;
  const timer = setTimeout(endTurn, LONGEST_TURN_MS);
  try {
    return await work();
  } finally {
    clearTimeout(timer);
    endTurn();
  }
}

/**
 * Runs a read-decide-commit attempt until it does not lose a race. The loser decides again on the
 * new state, so it gets the same answer as if it had come second. Those who keep losing take turns:
 * racing on, n calls on one record would cost n² attempts.
 */
export async function untilSettled<Outcome>(attempt: () => Promise<Outcome>): Promise<Exclude<Outcome, Conflict>> {
  const settled = (outcome: Outcome): outcome is Exclude<Outcome, Conflict> => outcome !== CONFLICT;
  for (let attempts = 0; attempts < FREE_ATTEMPTS; attempts++) {
    const outcome = await attempt();
    if (settled(outcome)) return outcome;
  }
  return inTurn(async () => {
    for (let attempts = FREE_ATTEMPTS; attempts < MAX_ATTEMPTS; attempts++) {
      const outcome = await attempt();
      if (settled(outcome)) return outcome;
    }
    throw new StoreError(`A record changed under ${MAX_ATTEMPTS} attempts in a row.`);
  });
}

/** The store could not answer. Its message is the reason that the caller is given. */
export class StoreError extends Error {
  override name = "StoreError";
}
