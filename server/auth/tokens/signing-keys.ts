import type { JWK } from "jose";
import { importSigningKey, newPrivateJwk, type SigningKey } from "../../lib/key-pair.js";
import { CONFLICT, type Store, swap, untilSettled } from "../../store/store.js";
import { signingKeys } from "../../store/tables.js";

/** A key for each purpose is what keeps one kind of token from passing for another. */
const ALGORITHMS = { access: "RS256", hook: "PS256", challenge: "EdDSA", control: "RS256" } as const;
export type KeyUse = keyof typeof ALGORITHMS;

/** Marks the verification tokens of the stub's own signer. */
export const CONTROL_KID = "stepup-kit-control";

/** An RSA key takes a fifth of a second to make, so the stubs of one process share theirs. */
const processRsaKeys = new Map<KeyUse, Promise<JWK>>();
const imported = new WeakMap<JWK, Promise<SigningKey>>();

/** Calling this early hides the wait behind other work, since the key is made on another thread. */
export function makeKey(use: KeyUse): Promise<JWK> {
  const alg = ALGORITHMS[use];
  if (alg === "EdDSA") return newPrivateJwk(alg);
  const key =
    processRsaKeys.get(use) ??
    newPrivateJwk(alg).then((jwk) => (use === "control" ? { ...jwk, kid: CONTROL_KID } : jwk));
  processRsaKeys.set(use, key);
  return key;
}

/** The stub's own keys, each made on first use. The first replica to store one decides it for all. */
export class SigningKeys {
  readonly #store: Store;
  readonly #loaded = new Map<KeyUse, Promise<SigningKey>>();

  constructor(store: Store) {
    this.#store = store;
  }

  get(use: KeyUse): Promise<SigningKey> {
    const known = this.#loaded.get(use);
    if (known) return known;
    const loading = this.#load(use);
    this.#loaded.set(use, loading);
    loading.catch(() => this.#loaded.delete(use));
    return loading;
  }

  /** The store may have lost the keys, and another replica may have put new ones there. */
  reload(): void {
    this.#loaded.clear();
  }

  async #load(use: KeyUse): Promise<SigningKey> {
    const jwk = await untilSettled(async () => {
      const stored = await this.#store.get(signingKeys, use);
      if (stored) return stored;
      const made = await makeKey(use);
      return (await this.#store.commit([swap(signingKeys, use, undefined, made)])) ? made : CONFLICT;
    });
    const key = imported.get(jwk) ?? importSigningKey(jwk, ALGORITHMS[use]);
    imported.set(jwk, key);
    return key;
  }
}
