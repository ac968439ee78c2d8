import type { Clock } from "../lib/clock.js";
import type { Connection } from "./redis-connection.js";
import { DAY_MS } from "./redis-scripts.js";

/** How many keys one command may work on, so that none holds Redis up. */
export const PAGE = 1000;

/** Covers replicas whose machine clocks differ a little. */
const RUNNING_GRACE_MS = 5000;

export function splitRecord(record: string): { expiresAt: number; json: string } {
  const bar = record.indexOf("|");
  return { expiresAt: Number(record.slice(0, bar)), json: record.slice(bar + 1) };
}

/** One app's keys in Redis. Those that its methods take and give begin with `prefix`. */
export class Keyspace {
  readonly connection: Connection;
  readonly prefix: string;
  readonly clock: Clock;

  constructor(connection: Connection, prefix: string, clock: Clock) {
    this.connection = connection;
    this.prefix = prefix;
    this.clock = clock;
  }

  keyOf(table: string, id: string): string {
    return `${this.prefix}${table}:${id}`;
  }

  liveValue<Value>(record: string | null | undefined): Value | undefined {
    if (!record) return undefined;
    const { expiresAt, json } = splitRecord(record);
    return expiresAt === 0 || expiresAt > this.clock.now() ? JSON.parse(json) : undefined;
  }

  /** A key may come twice. */
  async scan(type: string | undefined, visit: (keys: string[]) => Promise<unknown>): Promise<void> {
    let cursor = "0";
    do {
      const page = await this.connection.send((redis) =>
        redis.scan(cursor, { MATCH: `${this.prefix}*`, COUNT: PAGE, TYPE: type }),
      );
      if (page.keys.length > 0) await visit(page.keys);
      cursor = page.cursor;
    } while (cursor !== "0");
  }

  run(script: string, keys: string[], values: string[] = []): Promise<unknown> {
    // While the clock stands still, real time must not take records away.
    const grace = this.clock.frozen ? DAY_MS : RUNNING_GRACE_MS;
    const timing = [String(this.clock.now()), String(grace)];
    return this.connection.send((redis) => redis.eval(script, { keys, arguments: [...timing, ...values] }));
  }
}
