// An index is a list of ids for each key. A list may have too many, since each record is checked as it is read.
import { randomUUID } from "node:crypto";
import { indexes, listOf, listsOf } from "./indexes.js";
import { type Keyspace, PAGE, splitRecord } from "./redis-keyspace.js";
import { FILL, LAST_SIGHTING, PRUNE, READ } from "./redis-scripts.js";
import type { Index, Swap } from "./store.js";
import { journal } from "./tables.js";

const INDEXED_TABLES = new Set(indexes.map(({ table }) => table.name));

/** How many ids are looked at for each that comes or goes. */
const PRUNED_PER_CHANGE = 2;

export interface ListChange {
  list: string;
  kind: "add" | "add-for-good" | "renew" | "leave" | "remove";
  table: string;
  id: string;
}

export class RedisIndexes {
  /** Gets a new value whenever a replica that keeps no index is seen to have served. */
  readonly sightingKey: string;
  readonly #space: Keyspace;
  /** The sighting that the newest migration covers. */
  #sighting: unknown;
  #migration = Promise.resolve();
  #queued = false;

  constructor(space: Keyspace) {
    this.#space = space;
    this.sightingKey = space.keyOf("older-release", "seen");
  }

  /** What a swap means for the lists. The id of a record that is removed stays until it is pruned. */
  changesOf({ table, id, before, after, expiresAt }: Swap): ListChange[] {
    const [left, joined] = [listsOf(table, id, before), listsOf(table, id, after)];
    const change = (lists: string[], kind: ListChange["kind"]): ListChange[] =>
      lists.map((list) => ({ list: this.#space.prefix + list, kind, table, id }));
    if (after === undefined) return change(left, "remove");
    const added = joined.filter((list) => !left.includes(list));
    const dropped = left.filter((list) => !joined.includes(list));
    if (expiresAt === undefined) return [...change(added, "add-for-good"), ...change(dropped, "leave")];
    return [...change(added, "add"), ...change(left, "renew")];
  }

  /**
   * Holds each list to about twice its records. It is no part of a commit, whose script would have to learn the records'
   * keys from the list. Calls that overlap read the same ids and only one prunes them, so that one goes on while it pays.
   */
  async tidy(changes: ListChange[]): Promise<void> {
    const due = changes.filter(({ kind }) => kind === "add" || kind === "remove");
    for (const table of new Set(due.map((change) => change.table))) {
      const lists = [...new Set(due.filter((change) => change.table === table).map(({ list }) => list))];
      for (let count = PRUNED_PER_CHANGE; count <= PAGE; count *= 2) {
        if ((await this.#prune(table, lists, count)) <= count / 2) break;
      }
    }
  }

  async find<Value>(index: Index<Value>, key: string): Promise<Map<string, Value>> {
    await this.catchUp();
    const list = this.#space.prefix + listOf(index, key);
    const ids = await this.#space.connection.send((redis) => redis.lRange(list, 0, -1));
    const found = new Map<string, Value>();
    let gone = 0;
    for (let start = 0; start < ids.length; start += PAGE) {
      for (const [id, record] of await this.#read(index.table.name, ids.slice(start, start + PAGE))) {
        const value = this.#space.liveValue<Value>(record);
        if (value !== undefined && index.keysOf(value, id).includes(key)) found.set(id, value);
        if (!record) gone += 1;
      }
    }
    if (gone > ids.length / 2) await this.#prune(index.table.name, [list], PAGE);
    return found;
  }

  /** After many records have gone at once. */
  async pruneAll(): Promise<void> {
    await this.#space.scan("list", async (keys) => {
      for (const index of indexes) {
        const lists = keys.filter((key) => key.startsWith(this.#space.prefix + listOf(index, "")));
        if (lists.length > 0) await this.#prune(index.table.name, lists, PAGE);
      }
    });
  }

  /**
   * Resolves once the indexes have what older releases stored. That takes a migration at first, and another after each
   * sighting. One runs at a time, and all who come meanwhile share the next.
   */
  async catchUp(): Promise<void> {
    const keys = [this.#space.prefix + journal.name, this.sightingKey];
    const sighting = await this.#space.run(LAST_SIGHTING, keys, [randomUUID()]);
    if (sighting !== this.#sighting && !this.#queued) {
      this.#queued = true;
      const next = async (): Promise<void> => {
        this.#queued = false;
        await this.#migrate().catch((error) => {
          this.#sighting = undefined;
          throw error;
        });
      };
      this.#migration = this.#migration.then(next, next);
    }
    this.#sighting = sighting;
    await this.#migration;
  }

  /** It only adds what a list lacks, so any number may run at once, beside any calls, or be cut off. */
  async #migrate(): Promise<void> {
    await this.#space.scan("string", async (keys) => {
      const wanted = new Map<string, { ids: string[]; expires: boolean }>();
      for (const table of INDEXED_TABLES) {
        const start = this.#space.keyOf(table, "");
        const ids = keys.filter((key) => key.startsWith(start)).map((key) => key.slice(start.length));
        for (const [id, record] of await this.#read(table, ids)) {
          if (!record) continue;
          // Expired or not: at a start, the stub's clock is not known yet.
          const { expiresAt, json } = splitRecord(record);
          for (const list of listsOf(table, id, JSON.parse(json))) {
            const entry = wanted.get(list) ?? { ids: [], expires: expiresAt !== 0 };
            entry.ids.push(id);
            wanted.set(list, entry);
          }
        }
      }
      const lists = [...wanted.keys()].map((list) => this.#space.prefix + list);
      if (lists.length > 0) await this.#space.run(FILL, lists, [JSON.stringify([...wanted.values()])]);
    });
  }

  /** From each id to its record, which is empty if there is none. */
  async #read(table: string, ids: string[]): Promise<Map<string, string>> {
    const keys = ids.map((id) => this.#space.keyOf(table, id));
    const records = keys.length > 0 ? await this.#space.run(READ, keys) : [];
    return new Map(ids.map((id, place) => [id, Array.isArray(records) ? records[place] : ""]));
  }

  /** Looks at the first `count` ids of each list, and returns how many went. */
  async #prune(table: string, lists: string[], count: number): Promise<number> {
    const read = (list: string): Promise<string[]> =>
      this.#space.connection.send((redis) => redis.lRange(list, 0, count - 1));
    const heads = await Promise.all(lists.map(read));
    const filled = lists.filter((_, place) => heads[place]?.length);
    if (filled.length === 0) return 0;
    const records = heads.flat().map((id) => this.#space.keyOf(table, id));
    const json = JSON.stringify(heads.filter((ids) => ids.length > 0));
    return Number(await this.#space.run(PRUNE, [...filled, ...records], [json]));
  }
}
