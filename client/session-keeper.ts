import { generateDpopKey, type KeyPair } from "./dpop.js";
import type { ClientOptions } from "./options.js";
import type { ServerClock } from "./server-clock.js";
import { openStorage, type Session, type SharedStorage } from "./storage.js";
import { claimsOf, expiryOf, staleAt } from "./tokens.js";
import { takeTurns } from "./waiting.js";

export interface SessionState {
  signedIn: boolean;
  userId: string | undefined;
  /** The newest, which may have expired. To send one, ask `accessToken()`. */
  accessToken: string | undefined;
}

/** For errors that have no caller to go to. */
function report(error: unknown): void {
  (globalThis.reportError ?? console.error)(error);
}

/** Holds the session, in step with the storage if there is one, and tells subscribers of its changes. */
export class SessionKeeper {
  readonly #clock: ServerClock;
  readonly #storage: SharedStorage | undefined;
  readonly #changes = takeTurns();
  readonly #readsAndWrites = takeTurns();
  readonly #subscribers = new Set<() => void>();
  #session: Session | undefined;
  #deviceKey: KeyPair | undefined;
  /** Of the record last read or written. While it is still there, memory is as new, or newer if a write failed. */
  #revision: string | undefined;

  constructor(clock: ServerClock, { baseUrl, persist, session }: ClientOptions) {
    this.#clock = clock;
    this.#storage = persist ? openStorage(baseUrl) : undefined;
    if (!session) return;
    const { key, refreshToken } = session;
    const accessToken = session.accessToken || undefined;
    this.#session = {
      id: "given",
      key,
      refreshToken,
      accessToken,
      staleAt: staleAt(expiryOf(accessToken), clock.now()),
    };
  }

  /** Reads the storage each time, because a tab that slept may have missed a message. */
  current(): Promise<Session | undefined> {
    return this.#readsAndWrites(async () => {
      const stored = await this.#storage?.read();
      if (stored?.revision !== this.#revision) {
        this.#revision = stored?.revision;
        this.#clock.offset = stored?.clockOffset ?? this.#clock.offset;
        this.#deviceKey = stored?.deviceKey;
        this.#hold(stored?.session);
      }
      return this.#session;
    });
  }

  /** Made at its first use, which is a sign-in, and stored with that session. */
  deviceKey(): Promise<KeyPair> {
    return this.#readsAndWrites(async () => {
      this.#deviceKey ??= await generateDpopKey();
      return this.#deviceKey;
    });
  }

  /** While `work` runs, nothing else changes the session, in this tab or another. */
  inTurn<T>(work: (session: Session | undefined) => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => work(await this.current());
    return this.#changes(() => this.#storage?.inTurn(run) ?? run());
  }

  /** Only in a turn. */
  save(session: Session | undefined): Promise<void> {
    return this.#readsAndWrites(async () => {
      this.#hold(session);
      if (!this.#storage) return;
      const revision = crypto.randomUUID();
      await this.#storage.write({ revision, clockOffset: this.#clock.offset, session, deviceKey: this.#deviceKey });
      this.#revision = revision;
    });
  }

  subscribe(listener: (state: SessionState) => void): () => void {
    let told: string | undefined;
    const tell = (): void => {
      const { id, accessToken } = (!this.#session?.refused && this.#session) || {};
      const news = `${id} ${accessToken}`;
      if (news === told || !this.#subscribers.has(tell)) return;
      told = news;
      try {
        listener({ signedIn: id !== undefined, userId: claimsOf(accessToken).sub, accessToken });
      } catch (error) {
        report(error);
      }
    };
    const look = (): void => void this.current().catch(report).then(tell);
    const unwatch = this.#storage?.watch(look);
    this.#subscribers.add(tell);
    look();
    return () => {
      this.#subscribers.delete(tell);
      unwatch?.();
    };
  }

  #hold(session: Session | undefined): void {
    this.#session = session;
    for (const tell of this.#subscribers) tell();
  }
}
