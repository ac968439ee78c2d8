// Drives the official SDK in a page, so that a test reads like the app's own code.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type * as Sdk from "@prelude.so/js-sdk";
import { decodeJwt } from "jose";
import type { Page } from "playwright-core";
import { ADA } from "../../support/actor.js";
import { root } from "../../support/process.js";
import { AMOUNT, approve, LOGIN, type Site } from "./site.js";

const completed = new WeakMap<object, Set<string>>();

/** The methods that have returned without throwing. */
export const completedBy = (sdk: Sdk.PrldSessionClient) => completed.get(sdk) ?? [];

/** Every method of the running client that its typings do not call private. */
export async function publicMethods(page: Page) {
  const typings = readFileSync(join(root, "node_modules/@prelude.so/js-sdk/dist/types/session/client.d.ts"), "utf8");
  const names = await page.evaluate<string[]>(
    'import("/sdk.js").then((sdk) => Object.getOwnPropertyNames(sdk.PrldSessionClient.prototype))',
  );
  return names.filter((name) => name !== "constructor" && !typings.includes(`private ${name};`));
}

/** A failed call rejects with `thrown`: the key of its class in `PrldErrors`, or else the error's name. */
export async function loadSdk(site: Site, page: Page): Promise<Sdk.PrldSessionClient> {
  // A string, because the test runner would rewrite an `import()` in a function.
  const module = await page.evaluateHandle<typeof Sdk>('import("/sdk.js")');
  const domain = new URL(site.stub.url).host;
  const client = await module.evaluateHandle((sdk, domain) => new sdk.PrldSessionClient({ domain }), domain);

  async function call(method: string, args: unknown[]) {
    const { value, thrown, message } = await module.evaluate(
      async ({ PrldErrors }, { client, method, args }) => {
        try {
          return { value: await Reflect.get(client, method).apply(client, args) };
        } catch (caught) {
          const { name, message } = caught as Error;
          const own = Object.entries(PrldErrors).find(([, type]) => caught instanceof type);
          return { thrown: own?.[0] ?? name, message };
        }
      },
      { client, method, args },
    );
    if (thrown) throw Object.assign(new Error(`${method} threw ${thrown}: ${message}`), { thrown });
    completed.get(sdk)?.add(method);
    return value;
  }
  const sdk = new Proxy({} as Sdk.PrldSessionClient, {
    // With a `then`, the proxy would pass for a promise.
    get: (_, method: string) => (method === "then" ? undefined : (...args: unknown[]) => call(method, args)),
  });
  completed.set(sdk, new Set());
  return sdk;
}

export const stepOf = (answer: { challenge_token?: string }) => decodeJwt(answer.challenge_token ?? "").current_step;

/** The app around the SDK. Nobody is signed in yet. */
export async function openApp(site: Site, origin?: string) {
  const page = await site.open(origin);
  const sdk = await loadSdk(site, page);

  async function request(scope = "transfer:write", metadata: Record<string, string> = AMOUNT.review) {
    const { challenge_token: token = "" } = await sdk.requestStepUp({ scope, metadata });
    return { token, challengeId: String(decodeJwt(token).challenge_id) };
  }
  async function passOtp(challengeId: string) {
    await sdk.startOTP({ challengeId });
    return sdk.checkOTP({ challengeId, code: await site.lastCode() });
  }
  async function addPasskey() {
    await passOtp((await request("prld:passkey:write", {})).challengeId);
    return sdk.registerPasskey({ username: ADA.email, nickname: "Laptop" });
  }
  /** A challenge that waits at its `verify_sms` step. */
  async function reachOtp() {
    const { token, challengeId } = await request();
    await sdk.continueStepUp(await approve(page, token));
    return challengeId;
  }
  const accessToken = async () => (await sdk.refresh()).user.accessToken;
  /** Registers a passkey, passes all three steps, and returns the access token. */
  async function completeTransfer() {
    await addPasskey();
    const challengeId = await reachOtp();
    await passOtp(challengeId);
    await sdk.continueWithPasskey({ challengeId });
    return accessToken();
  }
  return { page, sdk, request, passOtp, addPasskey, reachOtp, accessToken, completeTransfer };
}

export async function signedInApp(site: Site, origin?: string) {
  const app = await openApp(site, origin);
  await app.sdk.loginWithPassword(LOGIN);
  return app;
}
