import type { Clock } from "../lib/clock.js";
import { indexes, listOf } from "./indexes.js";
import type { Index, Log, Store, Swap, Table, Window } from "./store.js";

const SWEEP_INTERVAL_MS = 1000;

interface Row {
  value: unknown;
  expiresAt: number;
}

/** Atomic because no method awaits. Records are compared by identity, which holds since none is changed in place. */
export class MemoryStore implements Store {
  readonly #clock: Clock;
  readonly #tables = new Map<string, Map<string, Row>>();
  readonly #lists = new Map<string, Set<string>>();
  readonly #logs = new Map<string, unknown[]>();
  readonly #sweeper: NodeJS.Timeout;
  #nextExpiry = Number.POSITIVE_INFINITY;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#sweeper = setInterval(() => this.#sweep(clock.now()), SWEEP_INTERVAL_MS).unref();
  }

  async get<Value>(table: Table<Value>, id: string): Promise<Value | undefined> {
    return this.#live(table.name, id)?.value as Value | undefined;
  }

  async find<Value>(index: Index<Value>, key: string): Promise<Map<string, Value>> {
    const found = new Map<string, Value>();
    for (const id of this.#lists.get(listOf(index, key)) ?? []) {
      const row = this.#live(index.table.name, id);
      if (row) found.set(id, row.value as Value);
    }
    return found;
  }

  async ids(table: Table<unknown>): Promise<string[]> {
    return [...(this.#tables.get(table.name)?.keys() ?? [])];
  }

  async commit(swaps: Swap[]): Promise<boolean> {
    if (swaps.some(({ table, id, before }) => this.#live(table, id)?.value !== before)) return false;
    for (const { table, id, after, expiresAt = Number.POSITIVE_INFINITY } of swaps) {
      if (after === undefined) this.#delete(table, id);
      else this.#put(table, id, { value: after, expiresAt });
    }
    return true;
  }

  async count(table: Table<number>, id: string, endsAt: number): Promise<Window> {
    const { value, expiresAt } = this.#live(table.name, id) ?? { value: 0, expiresAt: endsAt };
    const count = Number(value) + 1;
    this.#put(table.name, id, { value: count, expiresAt });
    return { count, endsAt: expiresAt };
  }

  async append<Entry>(log: Log<Entry>, entry: Entry): Promise<void> {
    const entries = this.#logs.get(log.name) ?? [];
    this.#logs.set(log.name, entries);
    if (entries.push(entry) > log.capacity) entries.shift();
  }

  async read<Entry>(log: Log<Entry>): Promise<Entry[]> {
    return [...(this.#logs.get(log.name) ?? [])] as Entry[];
  }

  async retime(cutoff: number): Promise<void> {
    this.#sweep(cutoff);
  }

  async clear(except: Table<unknown>): Promise<void> {
    for (const name of this.#tables.keys()) if (name !== except.name) this.#tables.delete(name);
    this.#lists.clear();
    this.#logs.clear();
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
  }

  #live(table: string, id: string): Row | undefined {
    const row = this.#tables.get(table)?.get(id);
    return row && row.expiresAt > this.#clock.now() ? row : undefined;
  }

  #put(table: string, id: string, row: Row): void {
    this.#relist(table, id, row.value);
    const rows = this.#tables.get(table);
    if (rows) rows.set(id, row);
    else this.#tables.set(table, new Map([[id, row]]));
    this.#nextExpiry = Math.min(this.#nextExpiry, row.expiresAt);
  }

  #delete(table: string, id: string): void {
    this.#relist(table, id, undefined);
    this.#tables.get(table)?.delete(id);
  }

  /** Moves an id from the lists of the record that is stored to those of `value`. */
  #relist(table: string, id: string, value: unknown): void {
    for (const index of indexes) {
      if (index.table.name !== table) continue;
      const stored = this.#tables.get(table)?.get(id)?.value;
      const before = stored === undefined ? [] : index.keysOf(stored, id);
      const after = value === undefined ? [] : index.keysOf(value, id);
      // Most writes change no key, and then touch no list.
      for (const key of before) if (!after.includes(key)) this.#leave(listOf(index, key), id);
      for (const key of after) if (!before.includes(key)) this.#join(listOf(index, key), id);
    }
  }

  #join(list: string, id: string): void {
    this.#lists.set(list, (this.#lists.get(list) ?? new Set<string>()).add(id));
  }

  #leave(list: string, id: string): void {
    const ids = this.#lists.get(list);
    if (ids?.delete(id) && ids.size === 0) this.#lists.delete(list);
  }

  #sweep(cutoff: number): void {
    if (cutoff < this.#nextExpiry) return;
    let nextExpiry = Number.POSITIVE_INFINITY;
    for (const [table, rows] of this.#tables) {
      for (const [id, { expiresAt }] of rows) {
        if (expiresAt <= cutoff) this.#delete(table, id);
        else if (expiresAt < nextExpiry) nextExpiry = expiresAt;
      }
    }
    this.#nextExpiry = nextExpiry;
  }
}
