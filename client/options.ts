import { demand, demandStrings, hasMethods } from "./arguments.js";
import { isKeyPair, type KeyPair } from "./dpop.js";
import { refuseBareJsdom } from "./jsdom.js";
import type { Authenticator } from "./passkeys.js";
import type { Fetch } from "./timed-fetch.js";

/** A session that began elsewhere. */
export interface ExistingSession {
  /** The ECDSA P-256 key that the session is bound to. */
  key: KeyPair;
  refreshToken: string;
  accessToken?: string;
}

export interface ClientOptions {
  /** The URL of the stub or of the real service. */
  baseUrl: string;
  /** Keeps the session in IndexedDB, for reloads and the origin's other tabs. Default: in memory. */
  persist?: boolean;
  /**
   * Binds each session to a device key, with `Prelude-Device-Proof`. `true` makes one that outlives a sign-out. A pair
   * of your own is ECDSA P-256. Default: none.
   */
  deviceKey?: boolean | KeyPair;
  /** For each attempt, body included. `Infinity` sets no limit. Default: 10 000. */
  timeoutMs?: number;
  fetch?: Fetch;
  /** Default: the browser's. */
  authenticator?: Authenticator;
  /** This machine's time in Unix milliseconds. Default: `Date.now`. */
  now?: () => number;
  session?: ExistingSession;
}

const KEY_PAIR = "an ECDSA P-256 key pair from WebCrypto";

export function checkOptions(options: ClientOptions): void {
  refuseBareJsdom();
  demand(hasMethods(options), "createClient's argument", "an object such as { baseUrl }");
  const { baseUrl, persist, deviceKey = false, timeoutMs, authenticator, session } = options;
  const isBase = typeof baseUrl === "string" && /^https?:\/\/[^/?#@]+(\/[^?#]*)?$/i.test(baseUrl);
  demand(isBase, "baseUrl", "a string that begins with http:// or https://, with no user, query or fragment");
  demand(persist === undefined || typeof persist === "boolean", "persist", "true or false");
  demand(typeof deviceKey === "boolean" || isKeyPair(deviceKey), "deviceKey", `true, false or ${KEY_PAIR}`);
  demand(timeoutMs === undefined || timeoutMs > 0, "timeoutMs", "a number above 0");
  for (const name of ["fetch", "now"] as const) {
    demand(options[name] == null || hasMethods(options, name), name, "a function");
  }
  demand(!authenticator || hasMethods(authenticator), "authenticator", "an object with the methods create and get");
  if (!session) return;
  demand(!persist, "session", "left out when persist is on");
  demandStrings(session, "session", ["refreshToken"], session.accessToken === null ? [] : ["accessToken"]);
  demand(isKeyPair(session.key), "session.key", KEY_PAIR);
}
