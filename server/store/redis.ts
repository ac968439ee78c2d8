import { createClient, type RedisClientType } from "redis";
import type { Clock } from "../clock.js";
import { limits } from "../limits.js";
import { SetupError } from "../setup-error.js";
import { messageOf } from "../text.js";
import { COMMIT, COUNT, RETIME } from "./redis-scripts.js";
import { type Log, type Store, StoreError, type Swap, type Table, type Window } from "./store.js";

/** Part of every key. Users keep data under it, so a change of layout needs a new version and a migration. */
const LAYOUT_VERSION = "v1";

const DAY_MS = 86_400_000;
/** Covers replicas whose machine clocks differ a little. */
const RUNNING_GRACE_MS = 5000;
const RECONNECT_MS = 200;
const CONNECT_MS = 3000;
const MAX_WAITING_COMMANDS = 10_000;

function toJson(value: unknown): string {
  return value === undefined ? "" : JSON.stringify(value);
}

function splitRecord(record: string): { expiresAt: number; json: string } {
  const bar = record.indexOf("|");
  return { expiresAt: Number(record.slice(0, bar)), json: record.slice(bar + 1) };
}

/** The client's own time-out stops counting once a command is written, so it misses a Redis that hangs. */
async function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer within ${ms} ms`)), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

class RedisStore implements Store {
  readonly #redis: RedisClientType;
  readonly #prefix: string;
  readonly #clock: Clock;

  constructor(redis: RedisClientType, appId: string, clock: Clock) {
    this.#redis = redis;
    this.#prefix = `stepup-kit:${LAYOUT_VERSION}:${appId}:`;
    this.#clock = clock;
  }

  async get<Value>(table: Table<Value>, id: string): Promise<Value | undefined> {
    const record = await this.#call(this.#redis.get(`${this.#prefix}${table.name}:${id}`));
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
    const commands = this.#redis.multi().rPush(key, toJson(entry)).lTrim(key, -log.capacity, -1).pExpire(key, DAY_MS);
    await this.#call(commands.exec());
  }

  async read<Entry>(log: Log<Entry>): Promise<Entry[]> {
    const entries = await this.#call(this.#redis.lRange(this.#prefix + log.name, 0, -1));
    return entries.map((json) => JSON.parse(json));
  }

  async retime(cutoff: number): Promise<void> {
    await this.#scan("string", (keys) => this.#run(RETIME, keys, [String(cutoff)]));
  }

  async clear(except: Table<unknown>): Promise<void> {
    await this.#scan(undefined, async (keys) => {
      const doomed = keys.filter((key) => !key.startsWith(`${this.#prefix}${except.name}:`));
      if (doomed.length > 0) await this.#call(this.#redis.unlink(doomed));
    });
  }

  async close(): Promise<void> {
    if (this.#redis.isOpen) this.#redis.destroy();
  }

  async #scan(type: string | undefined, visit: (keys: string[]) => Promise<unknown>): Promise<void> {
    let cursor = "0";
    do {
      const page = await this.#call(this.#redis.scan(cursor, { MATCH: `${this.#prefix}*`, COUNT: 1000, TYPE: type }));
      if (page.keys.length > 0) await visit(page.keys);
      cursor = page.cursor;
    } while (cursor !== "0");
  }

  #run(script: string, keys: string[], values: string[]): Promise<unknown> {
    // While the clock stands still, real time must not take records away.
    const grace = this.#clock.frozen ? DAY_MS : RUNNING_GRACE_MS;
    const timing = [String(this.#clock.now()), String(grace)];
    return this.#call(this.#redis.eval(script, { keys, arguments: [...timing, ...values] }));
  }

  async #call<T>(command: Promise<T>): Promise<T> {
    try {
      return await within(limits.redisMs, command);
    } catch (error) {
      throw new StoreError(`Redis is not available: ${messageOf(error)}.`);
    }
  }
}

/** Fails if Redis cannot be reached now. Later outages fail each call at once, and heal by themselves. */
export async function connectRedisStore(url: string, appId: string, clock: Clock): Promise<Store> {
  let started = false;
  let redis: RedisClientType | undefined;
  try {
    redis = createClient({
      url,
      disableOfflineQueue: true,
      commandsQueueMaxLength: MAX_WAITING_COMMANDS,
      socket: { connectTimeout: CONNECT_MS, reconnectStrategy: (_, cause) => (started ? RECONNECT_MS : cause) },
    });
    // Each failed call reports the outage, and an unheard "error" event would end the process.
    redis.on("error", () => {});
    await within(CONNECT_MS, redis.connect());
    await within(limits.redisMs, redis.ping());
  } catch (error) {
    if (redis?.isOpen) redis.destroy();
    throw new SetupError(`Cannot use Redis at ${new URL(url).host}: ${messageOf(error)}`);
  }
  started = true;
  return new RedisStore(redis, appId, clock);
}
