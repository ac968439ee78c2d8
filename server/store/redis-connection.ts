import { isIP } from "node:net";
import { createClient, type RedisClientType } from "redis";
import { messageOf } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { StoreError } from "./store.js";

const RECONNECT_MS = 200;
const CONNECT_MS = 3000;
const MAX_WAITING_COMMANDS = 10_000;
const TICK_MS = 250;
/** How long a server is believed that said it is the primary. */
const ROLE_MS = 20;

/** What a server answers once a failover has passed it by. Redis 6 puts a script's error in the middle of its own. */
const DEPOSED = /\b(READONLY|MASTERDOWN|NOREPLICAS|LOADING)\b/;

class Silence extends Error {}
class WritableReplica extends Error {}

/**
 * Counts ticks, so that a stall of this process, which cannot read answers meanwhile, is not blamed on Redis. Nor is a
 * queue: the wait starts over whenever `progress` has changed.
 */
async function within<T>(ms: number, work: Promise<T>, progress = (): number => 0): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let waited = 0;
  let seen = progress();
  const late = new Promise<never>((_, reject) => {
    timer = setInterval(() => {
      waited = progress() === seen ? waited + TICK_MS : 0;
      seen = progress();
      if (waited >= ms) reject(new Silence(`no answer within ${ms} ms`));
    }, TICK_MS);
  });
  return Promise.race([work, late]).finally(() => clearInterval(timer));
}

/** Redis repeats the arguments of a command that it does not know, and those of HELLO hold the password. */
export function causeOf(error: unknown): string {
  return messageOf(error)
    .replace(/, with args beginning with.*/s, "")
    .replace(/\s+/g, " ")
    .replace(/[. ]+$/, "");
}

/**
 * One connection at a time, replaced when it breaks, falls silent or no longer leads to the primary. The client's own
 * reconnecting is off: it would wait on a silent connection for as long as TCP does, and on a silent handshake for ever.
 */
export class Connection {
  readonly #url: URL;
  readonly #probeKey: string;
  readonly #onReconnect: () => void;
  #redis: RedisClientType | undefined;
  #outage = "";
  #hangUp = (): void => {};
  #retry: NodeJS.Timeout | undefined;
  #closed = false;
  #answers = 0;
  #roleKnown = false;

  /** `probeKey` is one that the stub may write, and that holds nothing. */
  constructor(url: URL, probeKey: string, onReconnect: () => void) {
    this.#url = url;
    this.#probeKey = probeKey;
    this.#onReconnect = onReconnect;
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
      await within(CONNECT_MS, this.#greet(redis));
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
      const work = Promise.all([command(redis), this.#watchRole(redis)]);
      const [answer] = await within(limits.redisMs, work, () => this.#answers);
      this.#answers += 1;
      return answer;
    } catch (error) {
      const unfit = error instanceof Silence || error instanceof WritableReplica || DEPOSED.test(messageOf(error));
      if (redis && (unfit || !redis.isReady)) this.#lose(redis, error);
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

  async #greet(redis: RedisClientType): Promise<void> {
    await redis.connect();
    await this.#checkRole(redis);
    // It changes nothing, but shows that the server takes writes.
    await redis.del(this.#probeKey);
  }

  /** A replica would answer reads from old data, and if it is writable, take writes that nobody else sees. */
  async #checkRole(redis: RedisClientType): Promise<void> {
    const { mode, role } = await redis.hello(3);
    if (String(mode) !== "standalone") throw new Error(`it runs in ${mode} mode, which is not supported`);
    if (String(role) === "master") return;
    // Most replicas refuse this, in their own words.
    await redis.del(this.#probeKey);
    throw new WritableReplica("it is a writable replica, and not the primary");
  }

  /** A primary that becomes a writable replica keeps its connections and gives no error, so it has to be asked. */
  #watchRole(redis: RedisClientType): Promise<void> | undefined {
    if (this.#roleKnown) return undefined;
    this.#roleKnown = true;
    setTimeout(() => {
      this.#roleKnown = false;
    }, ROLE_MS).unref();
    return this.#checkRole(redis);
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
    this.#retry = setTimeout(
      () => this.open().then(this.#onReconnect, (next) => this.#reopen(next, RECONNECT_MS)),
      delay,
    );
  }
}
