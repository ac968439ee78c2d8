import {
  test as base,
  type Fixtures,
  type Page,
  type PlaywrightTestArgs,
  type PlaywrightTestOptions,
  type PlaywrightWorkerArgs,
  type PlaywrightWorkerOptions,
  type TestInfo,
  type TestType,
} from "@playwright/test";
import { isLoopback } from "../../lib/loopback.js";
import { nodeFetch } from "../../lib/node-fetch.js";
import { messageOf } from "../../lib/text.js";
import { LABEL_LENGTH } from "../../rules/identifiers.js";
import { type Additions, connectStub, type StubHandle } from "../connect.js";
import { type CodeOptions, codeReader } from "./codes.js";
import { expireInPage } from "./expiry.js";
import { attachJournal } from "./journal.js";
import { watchCalls, watchedIn } from "./page-calls.js";
import { addAuthenticator, registerPasskey, type VirtualAuthenticator } from "./passkey.js";
import { type SdkSignIn, sessionsIn, signInSdk } from "./sdk-session.js";

/** For `use` in playwright.config.ts. */
export interface StubTestOptions {
  /** The stub as the page calls it: the SDK's `domain`, with its scheme. Default: `https://localhost:4020`. */
  stubUrl: string;
  /** The stub's `--control-token`. Default: the variable `STEPUP_KIT_CONTROL_TOKEN`. */
  stubControlToken: string | undefined;
}

export interface StubFixtures {
  /** The control API. Give its calls `user_id: user.id`, and they leave other tests alone. */
  stub: StubHandle;
  /** A new user, labelled with the test's title. If the test fails, their journal is attached to it. */
  user: { id: string; email: string; phone: string; password: string };
  /** `page`, where Prelude's web SDK has a session of `user` on the origin of `baseURL`. */
  signedInPage: Page;
  /** Does the same for any page, or with another user, origin, scopes or claims. */
  signIn: (page: Page, options?: SdkSignIn) => Promise<{ session_id: string }>;
  /**
   * Waits for the next code sent to `user`, or to the `user_id` or address `to` that you name. Each is given once, in
   * the order sent. Default `timeout`: 10 000 ms.
   */
  nextCode: (options?: CodeOptions) => Promise<string>;
  /**
   * Does what time would to the page's grant of `scope`: the stub forgets it, and the SDK's cached token is gone.
   *
   * @example
   * await expireGrant(page, "transfer:write");
   * await page.getByRole("button", { name: "Send" }).click(); // your backend answers 403
   */
  expireGrant: (page: Page, scope: string) => Promise<void>;
  /** The same for the page's session, so the SDK's next `refresh()` throws `Unauthorized`. */
  expireSession: (page: Page) => Promise<void>;
  /** An empty virtual authenticator on `page`, for a test that registers a passkey. Chromium only. */
  authenticator: VirtualAuthenticator;
  /** That authenticator, with a passkey that is registered to `user`. */
  passkey: VirtualAuthenticator;
}

type WholeStub = Additions & StubHandle;
type Args = PlaywrightTestArgs & PlaywrightTestOptions & StubTestOptions & StubFixtures;
type WorkerArgs = PlaywrightWorkerArgs & PlaywrightWorkerOptions;

/** A test's `stub` has all that `connectStub` gives, while a fixture that overrides it need only be a `StubHandle`. */
type StubTest<Own extends object, Worker extends object> = {
  extend<T extends object, W extends object = object>(
    fixtures: Fixtures<T, W, Own, Worker>,
  ): StubTest<Own & T, Worker & W>;
} & TestType<{ stub: WholeStub } & Own, Worker> &
  TestType<Own, Worker>;

function connect(stubUrl: string, controlToken: string | undefined, ignoreHTTPSErrors: boolean): WholeStub {
  const fetch = (request: Request): Promise<Response> =>
    nodeFetch(request, { rejectUnauthorized: !ignoreHTTPSErrors }).catch((cause) => {
      if (request.signal.aborted) throw cause;
      const remedy = "Start `stepup-kit serve --https` as a webServer, or set `stubUrl`";
      throw new TypeError(`The stub at ${stubUrl} did not answer (${messageOf(cause)}). ${remedy}.`, { cause });
    });
  return connectStub(stubUrl, { controlToken, fetch });
}

function labelOf({ title }: TestInfo): string {
  return title.length > LABEL_LENGTH ? `${title.slice(0, LABEL_LENGTH - 1).replace(/\p{Cs}$/u, "")}…` : title;
}

/**
 * Playwright's `test`, with fixtures for a stub that `webServer` starts.
 *
 * @example
 * test("a code confirms a transfer", async ({ signedInPage: page, nextCode }) => {
 *   await page.goto("/");
 *   await page.getByRole("button", { name: "Transfer" }).click();
 *   await page.getByLabel("Code").fill(await nextCode());
 * });
 */
export const test = base.extend<StubTestOptions & StubFixtures>({
  stubUrl: ["https://localhost:4020", { option: true }],
  stubControlToken: [process.env.STEPUP_KIT_CONTROL_TOKEN, { option: true }],

  // The certificate of --https is self-signed. This is where `ignoreHTTPSErrors` has its default, so the user's wins.
  contextOptions: async ({ contextOptions, stubUrl }, use) => {
    if (!/^https?:\/\//.test(stubUrl)) throw new TypeError("stubUrl must begin with https:// or http://.");
    const { protocol, hostname } = new URL(stubUrl);
    await use({ ignoreHTTPSErrors: protocol === "https:" && isLoopback(hostname), ...contextOptions });
  },

  // It does not ask for `stub`, which a project may have overridden with a fixture that needs the page.
  context: async ({ context, stubUrl, stubControlToken, ignoreHTTPSErrors }, use, testInfo) => {
    const watched = watchedIn(testInfo);
    watchCalls(context, watched);
    await use(context);
    if (watched.userId || watched.calls.length === 0) return;
    await attachJournal(connect(stubUrl, stubControlToken, ignoreHTTPSErrors), testInfo);
  },

  stub: ({ stubUrl, stubControlToken, ignoreHTTPSErrors }, use) =>
    use(connect(stubUrl, stubControlToken, ignoreHTTPSErrors)),

  user: async ({ stub }, use, testInfo) => {
    const { id, email = "", phone = "", password } = await stub.createUser({ label: labelOf(testInfo) });
    watchedIn(testInfo).userId = id;
    await use({ id, email, phone, password });
    await attachJournal(stub, testInfo);
    // All tests share one limit on waiting plans. After a reset, there is no user and nothing to clear.
    await stub.clearFailures({ user_id: id }).catch(() => {});
  },

  signIn: ({ stub, user, baseURL }, use, testInfo) =>
    use(async (page, options) => {
      watchCalls(page.context(), watchedIn(testInfo));
      const session = await signInSdk(stub, page, { user_id: user.id, url: baseURL, ...options });
      sessionsIn(page.context()).unshift(session);
      return { session_id: session.session_id };
    }),

  expireGrant: ({ stub }, use) => use((page, scope) => expireInPage(stub, page, { scope })),
  expireSession: ({ stub }, use) => use((page) => expireInPage(stub, page)),

  signedInPage: async ({ page, signIn }, use) => {
    await signIn(page);
    await use(page);
  },

  nextCode: async ({ stub, user }, use, testInfo) => use(await codeReader(stub, user.id, testInfo)),

  authenticator: async ({ page, browserName }, use, testInfo) => {
    testInfo.skip(browserName !== "chromium", "Only Chromium has a virtual authenticator.");
    await use(await addAuthenticator(page));
  },

  passkey: async ({ stub, user, page, baseURL, authenticator }, use) => {
    await registerPasskey(stub, page, { user, url: baseURL });
    await use(authenticator);
  },
}) as StubTest<Args, WorkerArgs>;
