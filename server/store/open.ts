import { SetupError } from "../lib/setup-error.js";
import { MemoryStore } from "./memory.js";
import type { Store, StoreOptions } from "./store.js";

export async function openStore(url: string | undefined, options: StoreOptions): Promise<Store> {
  if (url === undefined) return new MemoryStore(options.clock);
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
    throw new SetupError("The store must be a redis:// or rediss:// URL, like redis://127.0.0.1:6379.");
  }
  const { connectRedisStore } = await import("./redis.js");
  return connectRedisStore(url, options);
}
