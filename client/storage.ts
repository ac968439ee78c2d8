import { isRecord } from "../generated/runtime/shared/contract.js";
import { isKeyPair, type KeyPair } from "./dpop.js";
import type { InTurn } from "./waiting.js";

// A stored format, as docs/client.md gives it. A change needs a new version, and this one must still open.
const DATABASE = "stepup-kit";
const STORE = "sessions";
const VERSION = 1;

export interface Session {
  /** Ours, and the same from sign-in to sign-out, so that no call is sent again as someone else. */
  id: string;
  key: KeyPair;
  /** Absent where the service keeps it in its cookie alone. */
  refreshToken?: string;
  accessToken?: string;
  /** When the access token is due for a refresh, in Unix milliseconds on the server's clock. */
  staleAt: number;
  /** Its last refresh got `unauthorized`. Never stored. */
  refused?: true;
}

export interface Stored {
  /** New with each write. */
  revision: string;
  /** Without it, a reloaded page on a slow clock would take an expired token for fresh. */
  clockOffset: number;
  session?: Session;
  /** The one that the client made. An app's own is never stored. */
  deviceKey?: KeyPair;
}

/** What the tabs of an origin share for one service. */
export interface SharedStorage {
  read(): Promise<Stored | undefined>;
  /** Also tells the tabs that watch. */
  write(stored: Stored): Promise<void>;
  /** Returns a function that stops watching. */
  watch(onWrite: () => void): () => void;
  /** One tab at a time. The browser frees the lock of a tab that closes. */
  inTurn: InTurn;
}

function connect(version?: number): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, version);
    opening.onupgradeneeded = () => hasStore(opening.result) || opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
}

function hasStore(database: IDBDatabase): boolean {
  return database.objectStoreNames.contains(STORE);
}

/** A connection for each use, so that none blocks an upgrade or is dead after the site's data was cleared. */
async function transact(mode: IDBTransactionMode, act: (store: IDBObjectStore) => IDBRequest): Promise<unknown> {
  let database = await connect();
  if (!hasStore(database)) {
    // Other code opened it first. Only an upgrade can add the store, and a read need not wait for one.
    database.close();
    if (mode === "readonly") return undefined;
    database = await connect(database.version + 1);
  }
  return new Promise((resolve, reject) => {
    const transaction = database.transaction(STORE, mode);
    const request = act(transaction.objectStore(STORE));
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  }).finally(() => database.close());
}

function isStored(value: unknown): value is Stored {
  return isRecord(value) && value.version === VERSION;
}

/** A copy through JSON, such as Playwright's `storageState`, keeps the tokens and leaves empty objects for the keys. */
function hasItsKeys({ session, deviceKey }: Stored): boolean {
  return (!session || isKeyPair(session.key)) && (!deviceKey || isKeyPair(deviceKey));
}

export function openStorage(baseUrl: string): SharedStorage {
  if (!globalThis.indexedDB || !globalThis.navigator?.locks) {
    throw new Error("persist needs IndexedDB and Web Locks: a browser, on https or localhost.");
  }
  const key = new URL(baseUrl).href.replace(/\/+$/, "");
  const name = `${DATABASE} ${key}`;
  return {
    async read() {
      const value = await transact("readonly", (store) => store.get(key));
      // A later release's record reads as none. Throwing would lock users out of an app that was rolled back.
      return isStored(value) && hasItsKeys(value) ? value : undefined;
    },
    async write(stored) {
      await transact("readwrite", (store) => store.put({ version: VERSION, ...stored }, key));
      const channel = new BroadcastChannel(name);
      channel.postMessage(null);
      channel.close();
    },
    watch(onWrite) {
      const channel = new BroadcastChannel(name);
      channel.onmessage = onWrite;
      return () => channel.close();
    },
    inTurn: async (work) => navigator.locks.request(name, work),
  };
}
