// Puts a session where Prelude's web SDK looks for one. `storageState` cannot, as the key is not extractable.
import type { BrowserContext, Page } from "@playwright/test";
import type { components } from "../../../generated/control/types.js";
import { newPrivateJwk, publicPartOf } from "../../lib/key-pair.js";
import type { StubHandle } from "../connect.js";
import { onOrigin } from "./origin.js";

export interface SdkSignIn extends Omit<components["schemas"]["NewSession"], "dpop_jwk"> {
  /** Any URL of the app. Default: `baseURL`. */
  url?: string;
}

export interface PageSession {
  /** The app's, which owns the SDK's storage. */
  origin: string;
  user_id: string;
  session_id: string;
}

const sessions = new WeakMap<BrowserContext, PageSession[]>();

/** Those that its pages are known to have had, newest first. */
export function sessionsIn(context: BrowserContext): PageSession[] {
  const known = sessions.get(context) ?? [];
  sessions.set(context, known);
  return known;
}

/** Where in `localStorage` the SDK caches its access token. */
export function cacheKeyOf(stub: StubHandle): string {
  return `__preludejs__::${new URL(stub.url).host}`;
}

interface Stored {
  domain: string;
  cacheKey: string;
  privateJwk: JsonWebKey;
  publicJwk: JsonWebKey;
  refreshToken: string;
}

/** Runs in the page, so it may use nothing from outside itself. The names are those of SDK 0.12. */
async function store({ domain, cacheKey, privateJwk, publicJwk, refreshToken }: Stored): Promise<void> {
  const curve = { name: "ECDSA", namedCurve: "P-256" };
  const privateKey = await crypto.subtle.importKey("jwk", privateJwk, curve, false, ["sign"]);
  const publicKey = await crypto.subtle.importKey("jwk", publicJwk, curve, true, ["verify"]);
  const records = {
    dpop_keys: { domain, privateKey, publicKey, nonce: "" },
    refresh_tokens: { domain, refreshToken, refreshTokenExpiresAt: "" },
  };
  // With no version, a new database gets the first, and the SDK upgrades it to its own.
  const opening = indexedDB.open("prld");
  await new Promise((resolve, reject) => {
    opening.addEventListener("upgradeneeded", () => {
      for (const name of Object.keys(records)) opening.result.createObjectStore(name, { keyPath: "domain" });
    });
    opening.addEventListener("success", resolve);
    opening.addEventListener("error", () => reject(opening.error));
  });
  const writing = opening.result.transaction(Object.keys(records), "readwrite");
  for (const [name, record] of Object.entries(records)) writing.objectStore(name).put(record);
  await new Promise((resolve, reject) => {
    writing.addEventListener("complete", resolve);
    writing.addEventListener("abort", () => reject(writing.error));
  });
  opening.result.close();
  // The SDK would go on with the cached access token of an earlier session.
  localStorage.removeItem(cacheKey);
}

export function signInSdk(stub: StubHandle, page: Page, { url, ...session }: SdkSignIn): Promise<PageSession> {
  return onOrigin(page, url, async () => {
    if (!(await page.evaluate(() => isSecureContext))) {
      throw new Error(`The SDK needs a secure context, and ${url} is none. Serve the app on localhost or over HTTPS.`);
    }
    const privateJwk = await newPrivateJwk("ES256");
    const publicJwk = publicPartOf(privateJwk);
    const created = await stub.createSession({ ...session, dpop_jwk: { ...publicJwk } });
    const names = { domain: new URL(stub.url).host, cacheKey: cacheKeyOf(stub) };
    await page.evaluate(store, { ...names, privateJwk, publicJwk, refreshToken: created.refresh_token });
    return { origin: new URL(page.url()).origin, user_id: created.user_id, session_id: created.session_id };
  });
}
