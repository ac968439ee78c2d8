import { isIP } from "node:net";
import { createClient, type RedisClientType } from "redis";
import type { Clock } from "../clock.js";
import { limits } from "../limits.js";
import { SetupError } from "../setup-error.js";
import { messageOf } from "../text.js";
import { COMMIT, COUNT, RETIME } from "./redis-scripts.js";
import { type Log, type Store, StoreError, type Swap, swap, type Table, type Window } from "./store.js";

/** Part of every key. Users keep data under it, so a change of layout needs a new version and a migration. */
const LAYOUT_VERSION = "v1";

const DAY_MS = 86_400_000;
/** Covers replicas whose machine clocks differ a little. */
const RUNNING_GRACE_MS = 5000;
const RECONNECT_MS = 200;
const CONNECT_MS = 3000;
const MAX_WAITING_COMMANDS = 10_000;
const TICK_MS = 250;

function toJson(value: unknown): string {
  return value === undefined ? "" : JSON.stringify(value);
}

function splitRecord(record: string): { expiresAt: number; json: string } {
  const bar = record.indexOf("|");
  return { expiresAt: Number(record.slice(0, bar)), json: record.slice(bar + 1) };
}

class Silence extends Error {}

/** Counts ticks, so that a stall of this process, which cannot read answers meanwhile, is not blamed on Redis. */
async function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let waited = 0;
  const late = new Promise<never>((_, reject) => {
    timer = setInterval(() => {
      waited += TICK_MS;
      if (waited >= ms) reject(new Silence(`no answer within ${ms} ms`));
    }, TICK_MS);
  });
  return Promise.race([work, late]).finally(() => clearInterval(timer));
}

/** Redis repeats the arguments of a command that it does not know, and those of HELLO hold the password. */
function causeOf(error: unknown): string {
  return messageOf(error)
    .replace(/, with args beginning with.*/s, "")
    .replace(/\s+/g, " ")
    .replace(/[. ]+$/, "");
}

/**
 * One connection at a time, replaced when it breaks or falls silent. The client's own reconnecting is off: it would
 * wait on a silent connection for as long as TCP does, and on a silent handshake for ever.
 */
class Connection {
  readonly #url: URL;
  #redis: RedisClientType | undefined;
  #outage = "";
  #hangUp = (): void => {};
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(url: URL) {
    this.#url = url;
  }

  async open(): Promise<void> {
    const abort = new AbortController();
    const { href, protocol, hostname } = this.#url;
    const socket = { connectTimeout: CONNECT_MS, reconnectStrategy: false, signal: abort.signal } as const;
    // Node sends no server name unless told to, and hosted services route by it.
    const servername = isIP(hostname.replace(/^\[|\]$/g, "")) ? undefined : hostname;
    const redis: RedisClientType = createClient({
      url: href,
      socket: protocol === "rediss:" ? { ...socket, tls: true, servername } : socket,
      disableOfflineQueue: true,
      commandsQueueMaxLength: MAX_WAITING_COMMANDS,
      // These let the server move the connection, and their DNS look-up fails on an IPv6 address.
      maintNotifications: "disabled",
    });
    redis.on("error", (error) => this.#lose(redis, error));
    this.#hangUp = () => {
      redis.destroy();
      // `destroy` does not reach a socket that is still connecting.
      abort.abort();
    };
    try {
      await within(CONNECT_MS, redis.connect());
    } catch (error) {
      this.#hangUp();
      throw error;
    }
    if (!this.#closed) this.#redis = redis;
  }

  /** Never sends twice, since a command whose answer was lost may have run. */
  async send<T>(command: (redis: RedisClientType) => Promise<T>): Promise<T> {
    const redis = this.#redis;
    try {
      if (!redis) throw new Error(this.#outage);
      return await within(limits.redisMs, command(redis));
    } catch (error) {
      if (redis && (error instanceof Silence || !redis.isReady)) this.#lose(redis, error);
      throw new StoreError(`Redis is not available: ${redis === this.#redis ? causeOf(error) : this.#outage}.`, {
        cause: error,
      });
    }
  }

  close(): void {
    this.#closed = true;
    this.#redis = undefined;
    this.#outage = "the stub has stopped";
    clearTimeout(this.#retry);
    this.#hangUp();
  }

  #lose(redis: RedisClientType, error: unknown): void {
    if (redis !== this.#redis) return;
    this.#redis = undefined;
    this.#hangUp();
    this.#reopen(error, 0);
  }

  #reopen(error: unknown, delay: number): void {
    if (this.#closed) return;
    this.#outage = causeOf(error);
    this.#retry = setTimeout(() => this.open().catch((next) => this.#reopen(next, RECONNECT_MS)), delay);
  }
}

class RedisStore implements Store {
  readonly #connection: Connection;
  readonly #prefix: string;
  readonly #clock: Clock;

  constructor(connection: Connection, appId: string, clock: Clock) {
    this.#connection = connection;
    this.#prefix = `stepup-kit:${LAYOUT_VERSION}:${appId}:`;
    this.#clock = clock;
  }

  async get<Value>(table: Table<Value>, id: string): Promise<Value | undefined> {
    const record = await this.#connection.send((redis) => redis.get(`${this.#prefix}${table.name}:${id}`));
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
export async function connectRedisStore(text: string, appId: string, clock: Clock): Promise<Store> {
  const url = parseUrl(text);
  const connection = new Connection(url);
  const store = new RedisStore(connection, appId, clock);
  try {
    await connection.open();
    const { mode } = await connection.send((redis) => redis.hello(3));
    if (String(mode) !== "standalone") throw new Error(`it runs in ${mode} mode, which is not supported`);
    // Stores nothing, but fails now on a Redis that is read-only or forbids scripts.
    await store.commit([swap({ name: "probe" }, "start", undefined, undefined)]);
    return store;
  } catch (error) {
    connection.close();
    const cause = causeOf(error instanceof StoreError ? error.cause : error);
    throw new SetupError(`Cannot use Redis at ${url.host}: ${cause}.`);
  }
}
