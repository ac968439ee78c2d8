// Puts a session where Prelude's web SDK looks for one. `storageState` cannot, as the key is not extractable.
import type { Page } from "@playwright/test";
import type { components } from "../../../generated/control/types.js";
import { newPrivateJwk, publicPartOf } from "../../lib/key-pair.js";
import type { StubHandle } from "../connect.js";
import { onOrigin } from "./origin.js";

export interface SdkSignIn extends Omit<components["schemas"]["NewSession"], "dpop_jwk"> {
  /** Any URL of the app. Default: `baseURL`. */
  url?: string;
}

interface Stored {
  domain: string;
  privateJwk: JsonWebKey;
  publicJwk: JsonWebKey;
  refreshToken: string;
}

/** Runs in the page, so it may use nothing from outside itself. The names are those of SDK 0.12. */
async function store({ domain, privateJwk, publicJwk, refreshToken }: Stored): Promise<void> {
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
  localStorage.removeItem(`__preludejs__::${domain}`);
}

export function signInSdk(
  stub: StubHandle,
  page: Page,
  { url, ...session }: SdkSignIn,
): Promise<{ session_id: string }> {
  return onOrigin(page, url, async () => {
    if (!(await page.evaluate(() => isSecureContext))) {
      throw new Error(`The SDK needs a secure context, and ${url} is none. Serve the app on localhost or over HTTPS.`);
    }
    const privateJwk = await newPrivateJwk("ES256");
    const publicJwk = publicPartOf(privateJwk);
    const { session_id, refresh_token } = await stub.createSession({ ...session, dpop_jwk: { ...publicJwk } });
    await page.evaluate(store, { domain: new URL(stub.url).host, privateJwk, publicJwk, refreshToken: refresh_token });
    return { session_id };
  });
}
