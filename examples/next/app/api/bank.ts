// Stands in for your database, and takes a moment to answer, as that will.
import { setTimeout as delay } from "node:timers/promises";

const counters = new Map<string, { count: number; endsAt: number }>();

export async function cardNumberOf(_userId: string): Promise<string> {
  await delay(5);
  return "4242 4242 4242 4242";
}

export async function pinMatches(_userId: string, pin: string): Promise<boolean> {
  await delay(5);
  return pin === "2468";
}

/** Adds one and returns the sum, in one atomic step. A counter ends `seconds` after it began. */
export async function increment(key: string, seconds: number): Promise<number> {
  await delay(5);
  let counter = counters.get(key);
  if (!counter || counter.endsAt <= Date.now()) counter = { count: 0, endsAt: Date.now() + seconds * 1000 };
  counters.set(key, counter);
  return ++counter.count;
}

export async function reset(key: string): Promise<void> {
  await delay(5);
  counters.delete(key);
}
