import { randomBytes } from "node:crypto";
import type { JWK } from "jose";
import { importSigningKey, newPrivateJwk, type SigningKey } from "../../lib/key-pair.js";
import { readCached, writeCached } from "../../lib/user-cache.js";
import { CONFLICT, type Store, swap, untilSettled } from "../../store/store.js";
import { signingKeys } from "../../store/tables.js";

/** A key for each purpose is what keeps one kind of token from passing for another. */
const ALGORITHMS = { access: "RS256", challenge: "EdDSA", control: "RS256" } as const;
export type KeyUse = keyof typeof ALGORITHMS;

/** Marks the verification tokens of the stub's own signer. */
export const CONTROL_KID = "stepup-kit-control";

const imported = new WeakMap<JWK, Promise<SigningKey>>();

/** Gives a private key. Calling it early hides the wait behind other work, since keys are made on another thread. */
export type KeySource = (use: KeyUse) => Promise<JWK>;

/** An RSA key takes a fifth of a second to make, so the stubs of one process share theirs. */
function sharingRsaKeys(rsaKey: KeySource): KeySource {
  const shared = new Map<KeyUse, Promise<JWK>>();
  return (use) => {
    if (ALGORITHMS[use] === "EdDSA") return newPrivateJwk(ALGORITHMS[use]);
    const key = shared.get(use) ?? rsaKey(use).then((jwk) => (use === "control" ? { ...jwk, kid: CONTROL_KID } : jwk));
    shared.set(use, key);
    return key;
  };
}

/** Keys that no other process has. */
export const freshKeys: KeySource = sharingRsaKeys((use) => newPrivateJwk(ALGORITHMS[use]));

/**
 * RSA keys from this user's cache. Each process gives them a `kid` of its own, so a verifier finds no key for
 * another process's tokens, and sees a restart as a rotation.
 */
export const keptKeys: KeySource = sharingRsaKeys(async (use) => {
  const name = `key-${use}`;
  const kept = readCached(name);
  const jwk: JWK = kept ? JSON.parse(kept.toString()) : await newPrivateJwk(ALGORITHMS[use]);
  if (!kept) writeCached(name, () => Buffer.from(JSON.stringify(jwk)));
  return { ...jwk, kid: randomBytes(32).toString("base64url") };
});

/** The stub's own keys, each made on first use. The first replica to store one decides it for all. */
export class SigningKeys {
  readonly #store: Store;
  readonly #source: KeySource;
  readonly #loaded = new Map<KeyUse, Promise<SigningKey>>();

  constructor(store: Store, source: KeySource) {
    this.#store = store;
    this.#source = source;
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
      const made = await this.#source(use);
      return (await this.#store.commit([swap(signingKeys, use, undefined, made)])) ? made : CONFLICT;
    });
    const key = imported.get(jwk) ?? importSigningKey(jwk, ALGORITHMS[use]);
    imported.set(jwk, key);
    return key;
  }
}
