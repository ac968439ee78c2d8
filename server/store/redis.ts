import { randomUUID } from "node:crypto";
import { SetupError } from "../lib/setup-error.js";
import { Connection, causeOf } from "./redis-connection.js";
import { RedisIndexes } from "./redis-indexes.js";
import { Keyspace, splitRecord } from "./redis-keyspace.js";
import { APPEND, COMMIT, COUNT, RETIME } from "./redis-scripts.js";
import {
  type Index,
  type Log,
  type Store,
  StoreError,
  type StoreOptions,
  type Swap,
  swap,
  type Table,
  type Window,
} from "./store.js";

/** Part of every key. Users keep data under it, so a change of layout needs a new version and a migration. */
const LAYOUT_VERSION = "v1";

const PROBE = "probe";
const COMMANDS = "DEL EVAL GET LRANGE LTRIM PEXPIRE RPUSH SCAN SET UNLINK";

function toJson(value: unknown): string {
  return value === undefined ? "" : JSON.stringify(value);
}

class RedisStore implements Store {
  readonly #space: Keyspace;
  readonly #indexes: RedisIndexes;

  constructor(space: Keyspace, indexes: RedisIndexes) {
    this.#space = space;
    this.#indexes = indexes;
  }

  async get<Value>(table: Table<Value>, id: string): Promise<Value | undefined> {
    const key = this.#space.keyOf(table.name, id);
    return this.#space.liveValue<Value>(await this.#space.connection.send((redis) => redis.get(key)));
  }

  find<Value>(index: Index<Value>, key: string): Promise<Map<string, Value>> {
    return this.#indexes.find(index, key);
  }

  async ids(table: Table<unknown>): Promise<string[]> {
    const start = this.#space.keyOf(table.name, "");
    const ids = new Set<string>();
    await this.#space.scan("string", async (keys) => {
      for (const key of keys) if (key.startsWith(start)) ids.add(key.slice(start.length));
    });
    return [...ids];
  }

  async commit(swaps: Swap[]): Promise<boolean> {
    const keys = swaps.map(({ table, id }) => this.#space.keyOf(table, id));
    const values = swaps.flatMap(({ before, after, expiresAt = 0 }) => [
      toJson(before),
      toJson(after),
      String(Math.ceil(expiresAt)),
    ]);
    const changes = swaps.flatMap((each) => this.#indexes.changesOf(each));
    const [stored] = await Promise.all([
      this.#space.run(
        COMMIT,
        [...keys, ...changes.map(({ list }) => list)],
        [String(keys.length), ...values, ...changes.flatMap(({ kind, id }) => [kind, id])],
      ),
      // A list that is too long does no harm, so this must not fail a commit that went through.
      this.#indexes.tidy(changes).catch(() => {}),
    ]);
    return stored === 1;
  }

  async count(table: Table<number>, id: string, endsAt: number): Promise<Window> {
    const record = await this.#space.run(COUNT, [this.#space.keyOf(table.name, id)], [String(endsAt)]);
    const { expiresAt, json } = splitRecord(String(record));
    return { count: Number(json), endsAt: expiresAt };
  }

  async append<Entry>(log: Log<Entry>, entry: Entry): Promise<void> {
    const keys = [this.#space.prefix + log.name, this.#indexes.sightingKey];
    await this.#space.run(APPEND, keys, [randomUUID(), toJson(entry), String(log.capacity)]);
  }

  async read<Entry>(log: Log<Entry>): Promise<Entry[]> {
    const entries = await this.#space.connection.send((redis) => redis.lRange(this.#space.prefix + log.name, 0, -1));
    return entries.map((json) => JSON.parse(json));
  }

  async retime(cutoff: number): Promise<void> {
    await this.#space.scan("string", (keys) => this.#space.run(RETIME, keys, [String(cutoff)]));
    await this.#indexes.pruneAll();
  }

  async clear(except: Table<unknown>): Promise<void> {
    const kept = this.#space.keyOf(except.name, "");
    await this.#space.scan(undefined, async (keys) => {
      const doomed = keys.filter((key) => !key.startsWith(kept));
      if (doomed.length > 0) await this.#space.connection.send((redis) => redis.unlink(doomed));
    });
  }

  async close(): Promise<void> {
    this.#space.connection.close();
  }

  /** Sends every command that the store ever will, on keys of its own, and leaves nothing behind. */
  async rehearse(): Promise<void> {
    const { connection, prefix, clock } = this.#space;
    const log = { name: `${PROBE}:${randomUUID()}`, capacity: 1 };
    const remove = (): Promise<unknown> =>
      connection.send((redis) => redis.unlink([prefix + log.name, this.#space.keyOf(log.name, "record")]));
    await remove();
    try {
      await this.get(log, "record");
      await this.commit([swap(log, "record", undefined, true, clock.now())]);
      await this.append(log, true);
      await this.read(log);
      await connection.send((redis) => redis.scan("0", { COUNT: 1 }));
    } finally {
      await remove();
    }
  }
}

/** A password with a bare / ? or # moves the URL's parts, so that some of it would be printed as the host. */
function parseUrl(text: string): URL {
  const url = new URL(text);
  if (url.hostname !== "" && /^\/?\d*$/.test(url.pathname + url.search + url.hash)) return url;
  throw new SetupError(
    "The store's URL must be like redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], with the password percent-encoded.",
  );
}

/** Fails if Redis cannot be used now. Later outages fail each call, and heal by themselves. */
export async function connectRedisStore(text: string, { appId, clock, onReconnect }: StoreOptions): Promise<Store> {
  const url = parseUrl(text);
  const prefix = `stepup-kit:${LAYOUT_VERSION}:${appId}:`;
  const connection = new Connection(url, prefix + PROBE, onReconnect);
  const space = new Keyspace(connection, prefix, clock);
  const indexes = new RedisIndexes(space);
  const store = new RedisStore(space, indexes);
  try {
    await connection.open();
    await store.rehearse();
    // Only look-ups wait for this, and the first of them tries again if it failed.
    indexes.catchUp().catch(() => {});
    return store;
  } catch (error) {
    connection.close();
    const cause = causeOf(error instanceof StoreError ? error.cause : error);
    // Redis names one command at most, and none that a script was denied.
    const needs = /NOPERM|ACL|user executing/.test(cause) ? ` The stub needs ${COMMANDS} on ${prefix}*.` : "";
    throw new SetupError(`Cannot use Redis at ${url.host}: ${cause}.${needs}`);
  }
}
