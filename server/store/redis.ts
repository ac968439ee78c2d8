import { randomUUID } from "node:crypto";
import type { Clock } from "../lib/clock.js";
import { SetupError } from "../lib/setup-error.js";
import { Connection, causeOf } from "./redis-connection.js";
import { COMMIT, COUNT, RETIME } from "./redis-scripts.js";
import {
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
const COMMANDS = "DEL EVAL EXEC GET LRANGE LTRIM MULTI PEXPIRE RPUSH SCAN SET UNLINK";

const DAY_MS = 86_400_000;
/** Covers replicas whose machine clocks differ a little. */
const RUNNING_GRACE_MS = 5000;

function toJson(value: unknown): string {
  return value === undefined ? "" : JSON.stringify(value);
}

function splitRecord(record: string): { expiresAt: number; json: string } {
  const bar = record.indexOf("|");
  return { expiresAt: Number(record.slice(0, bar)), json: record.slice(bar + 1) };
}

class RedisStore implements Store {
  readonly #connection: Connection;
  readonly #prefix: string;
  readonly #clock: Clock;

  constructor(connection: Connection, prefix: string, clock: Clock) {
    this.#connection = connection;
    this.#prefix = prefix;
    this.#clock = clock;
  }

  async get<Value>(table: Table<Value>, id: string): Promise<Value | undefined> {
    const record = await this.#connection.send((redis) => redis.get(`${this.#prefix}${table.name}:${id}`));
    return this.#liveValue<Value>(record);
  }

  async all<Value>(table: Table<Value>): Promise<Value[]> {
    // A scan may give a key twice.
    const found = new Map<string, Value | undefined>();
    await this.#scan("string", async (page) => {
      const keys = page.filter((key) => key.startsWith(`${this.#prefix}${table.name}:`));
      const records = await Promise.all(keys.map((key) => this.#connection.send((redis) => redis.get(key))));
      for (const [index, key] of keys.entries()) found.set(key, this.#liveValue<Value>(records[index] ?? null));
    });
    return [...found.values()].filter((value) => value !== undefined);
  }

  #liveValue<Value>(record: string | null): Value | undefined {
    if (record === null) return undefined;
    const { expiresAt, json } = splitRecord(record);
    return expiresAt === 0 || expiresAt > this.#clock.now() ? JSON.parse(json) : undefined;
  }

  async commit(swaps: Swap[]): Promise<boolean> {
    const keys = swaps.map(({ table, id }) => `${this.#prefix}${table}:${id}`);
    const values = swaps.flatMap(({ before, after, expiresAt = 0 }) => [
      toJson(before),
      toJson(after),
      String(Math.ceil(expiresAt)),
    ]);
    return (await this.#run(COMMIT, keys, values)) === 1;
  }

  async count(table: Table<number>, id: string, endsAt: number): Promise<Window> {
    const record = await this.#run(COUNT, [`${this.#prefix}${table.name}:${id}`], [String(endsAt)]);
    const { expiresAt, json } = splitRecord(String(record));
    return { count: Number(json), endsAt: expiresAt };
  }

  async append<Entry>(log: Log<Entry>, entry: Entry): Promise<void> {
    const key = this.#prefix + log.name;
    await this.#connection.send((redis) =>
      redis.multi().rPush(key, toJson(entry)).lTrim(key, -log.capacity, -1).pExpire(key, DAY_MS).exec(),
    );
  }

  async read<Entry>(log: Log<Entry>): Promise<Entry[]> {
    const entries = await this.#connection.send((redis) => redis.lRange(this.#prefix + log.name, 0, -1));
    return entries.map((json) => JSON.parse(json));
  }

  async retime(cutoff: number): Promise<void> {
    await this.#scan("string", (keys) => this.#run(RETIME, keys, [String(cutoff)]));
  }

  async clear(except: Table<unknown>): Promise<void> {
    await this.#scan(undefined, async (keys) => {
      const doomed = keys.filter((key) => !key.startsWith(`${this.#prefix}${except.name}:`));
      if (doomed.length > 0) await this.#connection.send((redis) => redis.unlink(doomed));
    });
  }

  async close(): Promise<void> {
    this.#connection.close();
  }

  /** Sends every command that the store ever will, on keys of its own, and leaves nothing behind. */
  async rehearse(): Promise<void> {
    const log = { name: `${PROBE}:${randomUUID()}`, capacity: 1 };
    const remove = (): Promise<unknown> =>
      this.#connection.send((redis) => redis.unlink([this.#prefix + log.name, `${this.#prefix}${log.name}:record`]));
    await remove();
    try {
      await this.get(log, "record");
      await this.commit([swap(log, "record", undefined, true, this.#clock.now())]);
      await this.append(log, true);
      await this.read(log);
      await this.#connection.send((redis) => redis.scan("0", { COUNT: 1 }));
    } finally {
      await remove();
    }
  }

  async #scan(type: string | undefined, visit: (keys: string[]) => Promise<unknown>): Promise<void> {
    let cursor = "0";
    do {
      const page = await this.#connection.send((redis) =>
        redis.scan(cursor, { MATCH: `${this.#prefix}*`, COUNT: 1000, TYPE: type }),
      );
      if (page.keys.length > 0) await visit(page.keys);
      cursor = page.cursor;
    } while (cursor !== "0");
  }

  #run(script: string, keys: string[], values: string[]): Promise<unknown> {
    // While the clock stands still, real time must not take records away.
    const grace = this.#clock.frozen ? DAY_MS : RUNNING_GRACE_MS;
    const timing = [String(this.#clock.now()), String(grace)];
    return this.#connection.send((redis) => redis.eval(script, { keys, arguments: [...timing, ...values] }));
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
  const store = new RedisStore(connection, prefix, clock);
  try {
    await connection.open();
    await store.rehearse();
    return store;
  } catch (error) {
    connection.close();
    const cause = causeOf(error instanceof StoreError ? error.cause : error);
    // Redis names one command at most, and none that a script was denied.
    const needs = /NOPERM|ACL|user executing/.test(cause) ? ` The stub needs ${COMMANDS} on ${prefix}*.` : "";
    throw new SetupError(`Cannot use Redis at ${url.host}: ${cause}.${needs}`);
  }
}
