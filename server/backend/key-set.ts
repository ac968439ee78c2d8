import { isRecord } from "../lib/arguments.js";
import { fetchLimited } from "../lib/fetch-limited.js";
import { quote } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { type PublishedKey, usableKeys } from "./published-key.js";
import { Invalid, VerificationError } from "./verification-error.js";

const MAX_AGE_MS = 600_000;
const ABANDONED_MS = limits.keySetMs + 100;
const VAIN_FETCHES = { atOnce: 4, thenEveryMs: 1000 };

export interface WantedKey {
  kid: unknown;
  kty: "RSA" | "OKP";
  /** The algorithms that the key may be published for. Default: any. */
  algorithms?: string[];
}

/** A token bucket. It goes by the machine's clock, since a test may have frozen the verifier's `now`. */
class Allowance {
  #fullAt = 0;

  take(): boolean {
    const { atOnce, thenEveryMs } = VAIN_FETCHES;
    const now = Date.now();
    const latest = now + atOnce * thenEveryMs;
    // Beyond `latest`, the clock has gone back.
    if (this.#fullAt < now || this.#fullAt > latest) this.#fullAt = now;
    if (this.#fullAt + thenEveryMs > latest) return false;
    this.#fullAt += thenEveryMs;
    return true;
  }

  giveBack(): void {
    this.#fullAt -= VAIN_FETCHES.thenEveryMs;
  }
}

/**
 * One of the service's key sets. An unknown `kid` fetches it again, and only fetches that were in vain are limited.
 * jose's own has a fixed pause, which either shuts a restarted stub out or bounds nothing.
 */
export class KeySet {
  readonly #url: string;
  readonly #fetch: typeof fetch | undefined;
  /** Ids as long as a published one have an allowance apart, so that plain junk never delays a new key. */
  readonly #allowances = { likely: new Allowance(), other: new Allowance() };
  #keys: PublishedKey[] = [];
  #fetchedAt = Number.NEGATIVE_INFINITY;
  #fetching: Promise<void> | undefined;
  /** Why the last fetch failed, if it did. */
  #problem: string | undefined;

  constructor(url: string, fetcher: typeof fetch | undefined) {
    this.#url = url;
    this.#fetch = fetcher;
  }

  async find(wanted: WantedKey): Promise<PublishedKey> {
    let fitting = this.#fitting(wanted);
    if (fitting.length === 0) {
      // A fetch that is under way may have left before the key was published, so it does not count as this call's own.
      await this.#join();
      if (this.#fitting(wanted).length === 0) await (this.#join() ?? this.#fetchIfAllowed(wanted));
      fitting = this.#fitting(wanted);
    }
    const [key, ...others] = fitting;
    if (key && others.every((other) => other.equals(key))) return key;
    if (key) throw new Invalid(`its key id is ${quote(wanted.kid)}, which does not choose among the service's keys`);
    if (this.#problem) throw new VerificationError("internal", `The key set at ${this.#url} ${this.#problem}`);
    throw new Invalid(`the service has no usable key of its kind with the id ${quote(wanted.kid)}`);
  }

  #fitting({ kid, kty, algorithms }: WantedKey): PublishedKey[] {
    if (Math.abs(Date.now() - this.#fetchedAt) > MAX_AGE_MS) return [];
    return this.#keys
      .filter((key) => key.jwk.kty === kty && (kid === undefined || key.kid === kid))
      .filter(({ alg }) => alg === undefined || !algorithms || algorithms.some((each) => each === alg));
  }

  /**
   * Waits for another call's fetch. In workerd, a fetch and its time-out vanish with the request that began them, and
   * the promise then rejects or never settles. Either way it must be forgotten, or no call would fetch again.
   */
  #join(): Promise<void> | undefined {
    const fetching = this.#fetching;
    if (!fetching) return undefined;
    return new Promise((resolve) => {
      const stopWaiting = (): void => {
        clearTimeout(timer);
        if (this.#fetching === fetching) {
          this.#fetching = undefined;
          this.#problem = "could not be fetched: the fetch was abandoned";
        }
        resolve();
      };
      const timer = setTimeout(stopWaiting, ABANDONED_MS);
      fetching.then(stopWaiting, stopWaiting);
    });
  }

  #fetchIfAllowed(wanted: WantedKey): Promise<void> | undefined {
    const likely = this.#keys.some(({ kid }) => quote(kid).length === quote(wanted.kid).length);
    const allowance = this.#allowances[likely ? "likely" : "other"];
    if (!allowance.take()) return undefined;
    this.#fetching = this.#load().finally(() => {
      this.#fetching = undefined;
      if (this.#fitting(wanted).length > 0) allowance.giveBack();
    });
    return this.#fetching;
  }

  async #load(): Promise<void> {
    const fetched = await fetchLimited(this.#url, {
      headers: { Accept: "application/json, application/jwk-set+json" },
      fetch: this.#fetch,
      maxMs: limits.keySetMs,
      maxBytes: limits.keySetBytes,
    });
    if ("failure" in fetched) this.#problem = fetched.problem;
    else if (!isRecord(fetched.json) || !Array.isArray(fetched.json.keys)) this.#problem = "has no list of keys";
    else {
      this.#problem = undefined;
      this.#keys = usableKeys(fetched.json.keys);
      this.#fetchedAt = Date.now();
    }
  }
}
