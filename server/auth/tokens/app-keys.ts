import type { CryptoKey } from "jose";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import type { Clock } from "../../lib/clock.js";
import { displayUrl, fetchLimited } from "../../lib/fetch-limited.js";
import { Flaw } from "../../lib/jwt.js";
import { importKey } from "../../lib/key-pair.js";
import { messageOf, quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";

const CACHE_MS = 10 * 60_000;
const CACHED_SETS = 100;

const keySetSchema = z.object({ keys: z.array(z.unknown()) });
const keysSchema = z.array(z.record(z.string(), z.unknown()));

interface KeySet {
  fetchedAt: number;
  keys: Map<unknown, CryptoKey | Flaw>;
}

async function readKey({ kty, n, e, alg = "RS256", use = "sig" }: Record<string, unknown>): Promise<CryptoKey | Flaw> {
  if (kty !== "RSA" || alg !== "RS256" || use !== "sig" || typeof n !== "string" || typeof e !== "string") {
    return new Flaw("names a key that the app's key set does not offer for RS256 signatures");
  }
  return importKey({ kty, n, e }, alg).catch((error) => new Flaw(`names an unreadable key: ${messageOf(error)}`));
}

/**
 * The keys that the app's backend serves at `jwks_url`. jose's remote key set is no fit: it reads the real
 * clock, has no size limit, and waits before it fetches again.
 */
export class AppKeys {
  readonly #clock: Clock;
  readonly #stopping: AbortSignal;
  /** By URL, since users with a step-up configuration of their own may each have another. */
  #cached: LRUCache<string, KeySet> | undefined;
  readonly #pending = new Map<string, Promise<KeySet | Refusal<"internal">>>();

  constructor(clock: Clock, stopping: AbortSignal) {
    this.#clock = clock;
    this.#stopping = stopping;
  }

  async find(url: string, kid: string): Promise<CryptoKey | Flaw | Refusal<"internal">> {
    const cached = this.#fresh(url)?.keys.get(kid);
    if (cached) return cached;
    // A fetch that began before this call may have missed a key that was added since.
    const mayBeStale = this.#pending.has(url);
    let set = await this.#fetchOnce(url);
    if (mayBeStale && !isRefusal(set) && !set.keys.has(kid)) set = await this.#fetchOnce(url);
    if (isRefusal(set)) return set;
    return (
      set.keys.get(kid) ?? new Flaw(`has the kid ${quote(kid)}, which is not in the key set at ${displayUrl(url)}`)
    );
  }

  forget(): void {
    this.#cached = undefined;
    this.#pending.clear();
  }

  #fresh(url: string): KeySet | undefined {
    const set = this.#cached?.get(url);
    return set && Math.abs(this.#clock.now() - set.fetchedAt) < CACHE_MS ? set : undefined;
  }

  /** Callers that come while a fetch is under way share it. */
  #fetchOnce(url: string): Promise<KeySet | Refusal<"internal">> {
    const pending = this.#pending.get(url);
    if (pending) return pending;
    const result = this.#fetch(url).then((set) => {
      if (this.#pending.get(url) !== result) return set;
      this.#pending.delete(url);
      this.#cached ??= new LRUCache({ max: CACHED_SETS });
      if (!isRefusal(set)) this.#cached.set(url, set);
      return set;
    });
    this.#pending.set(url, result);
    return result;
  }

  async #fetch(url: string): Promise<KeySet | Refusal<"internal">> {
    const failed = (problem: string): Refusal<"internal"> =>
      refuse("internal", `The app's key set at ${displayUrl(url)} ${problem}.`);
    const fetched = await fetchLimited(url, {
      maxMs: limits.keySetMs,
      maxBytes: limits.keySetBytes,
      quotesBody: true,
      signal: this.#stopping,
    });
    if ("failure" in fetched) return failed(fetched.problem);
    const entries = keySetSchema.safeParse(fetched.json).data?.keys;
    if (entries && entries.length > limits.keySetKeys) return failed(`has more than ${limits.keySetKeys} keys`);
    const jwks = keysSchema.safeParse(entries).data;
    if (!jwks) return failed('is not of the form {"keys": [...]}');
    const keys: KeySet["keys"] = new Map();
    for (const jwk of jwks) {
      // RFC 7517 lets keys of different types share a kid.
      const earlier = keys.get(jwk.kid);
      if (!earlier || earlier instanceof Flaw) keys.set(jwk.kid, await readKey(jwk));
    }
    return { fetchedAt: this.#clock.now(), keys };
  }
}
