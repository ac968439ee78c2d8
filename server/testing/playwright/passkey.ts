import type { Page } from "@playwright/test";
import type { Authenticator } from "../../../client/passkeys.js";
import type { components } from "../../../generated/types.js";
import { messageOf } from "../../lib/text.js";
import { PASSKEY_SCOPE } from "../../rules/names.js";
import type { StubHandle } from "../connect.js";
import { onOrigin } from "./origin.js";

/** It answers every prompt of its page at once. */
export interface VirtualAuthenticator {
  /** With `false`, the user fails the fingerprint or PIN, and the browser's call rejects. */
  setUserVerified(isUserVerified: boolean): Promise<void>;
}

export async function addAuthenticator(page: Page): Promise<VirtualAuthenticator> {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  return {
    async setUserVerified(isUserVerified) {
      await devtools.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified });
    },
  };
}

/** Runs in the page. JSON goes in and out, which is how the browser's own converters and ours agree on a type. */
async function createCredential(options: string): Promise<string> {
  const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(JSON.parse(options));
  return JSON.stringify(await navigator.credentials.create({ publicKey }));
}

function authenticatorOf(page: Page): Authenticator {
  return {
    async create(options): Promise<components["schemas"]["PasskeyAttestation"]> {
      const created = await page.evaluate(createCredential, JSON.stringify(options)).catch((cause) => {
        const rule = `passkey.rp_id, "${options.rp.id}", must be the page's host or a parent domain of it`;
        throw new Error(`No passkey could be made on ${new URL(page.url()).origin}: ${rule}. ${messageOf(cause)}`);
      });
      return JSON.parse(created);
    },
    get: () => Promise.reject(new Error("A registration takes no assertion.")),
  };
}

/** Through the public API, in a session of its own that has the scope and is then ended. */
export function registerPasskey(
  stub: StubHandle,
  page: Page,
  { user, url }: { user: { id: string; email: string }; url: string | undefined },
): Promise<void> {
  return onOrigin(page, url, async () => {
    const client = await stub.signIn({
      user_id: user.id,
      scopes: [PASSKEY_SCOPE],
      authenticator: authenticatorOf(page),
    });
    await client.registerPasskey({ username: user.email });
    await client.signOut();
  });
}
