import { createClient } from "stepup-kit/client";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { challengeAt, jwt, LOGIN, signedIn, startService, thrown } from "./service.js";

const baseUrl = "http://127.0.0.1:1";
const pairOf = (name: string, namedCurve: string) =>
  crypto.subtle.generateKey({ name, namedCurve }, false, [name === "ECDH" ? "deriveBits" : "sign"]);
const key = await pairOf("ECDSA", "P-256");
const BAD_KEYS = [
  "pem",
  {},
  Promise.resolve(key),
  { ...key, privateKey: key.publicKey },
  { ...key, publicKey: undefined },
  await pairOf("ECDSA", "P-384"),
  await pairOf("ECDH", "P-256"),
];
const NOT_STRINGS = [undefined, null, 123456, ["a"], Promise.resolve("a")];
const NOT_OBJECTS = [null, "a", 1, [], new Map([["a", "b"]]), Promise.resolve({})];
const identifier = { type: "email_address", value: "a@b.c" };

describe("createClient", () => {
  it.each<[string, unknown[], (value) => unknown]>([
    ["createClient's argument", [undefined, null, baseUrl, []], (value) => value],
    [
      "baseUrl",
      [
        undefined,
        "",
        "a.test",
        "ftp://a.test",
        "http://",
        new URL(baseUrl),
        `${baseUrl}?a`,
        `${baseUrl}/#a`,
        "http://a:b@c",
      ],
      (baseUrl) => ({ baseUrl }),
    ],
    ["timeoutMs", [0, -1, Number.NaN, "5s", null], (timeoutMs) => ({ baseUrl, timeoutMs })],
    ["persist", ["false", 1, null, {}], (persist) => ({ baseUrl, persist })],
    ["fetch", ["fetch", {}, false], (fetch) => ({ baseUrl, fetch })],
    ["now", [Date.now(), new Date()], (now) => ({ baseUrl, now })],
    ["authenticator", ["browser", () => {}], (authenticator) => ({ baseUrl, authenticator })],
    ["deviceKey", [null, ...BAD_KEYS], (deviceKey) => ({ baseUrl, deviceKey })],
    ["session", ["token", Promise.resolve({})], (session) => ({ baseUrl, session })],
    ["session", [true], (persist) => ({ baseUrl, persist, session: { key, refreshToken: "r" } })],
    ["session.key", [undefined, ...BAD_KEYS], (key) => ({ baseUrl, session: { key, refreshToken: "r" } })],
    ["session.refreshToken", NOT_STRINGS, (refreshToken) => ({ baseUrl, session: { key, refreshToken } })],
    ["session.accessToken", [1, {}], (accessToken) => ({ baseUrl, session: { key, refreshToken: "r", accessToken } })],
  ])("refuses a wrong %s (%#)", (name, values, options) => {
    for (const value of values) expect(() => createClient(options(value) as never)).toThrow(`${name} must be `);
  });

  it("takes what the release took: null for a default, a dummy authenticator, and keys of the app's own", () => {
    const options = { baseUrl: "HTTP://a.test/api/", fetch: null, now: null, session: null, theme: "dark" };
    for (const more of [{ authenticator: null }, { authenticator: {} }, { authenticator: false, session: false }]) {
      expect(createClient({ ...options, ...more } as never).api).toBeDefined();
    }
  });

  it.each([
    [{}, {}],
    [undefined, { locks: {} }],
  ])("says what persist needs where indexedDB is %j and navigator %j", (indexedDB, navigator) => {
    vi.stubGlobal("indexedDB", indexedDB).stubGlobal("navigator", navigator);
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(() => createClient({ baseUrl, persist: true })).toThrow("persist needs IndexedDB and Web Locks");
  });

  it("says so when now() gives no number", async () => {
    const client = (await startService()).client({ now: (() => new Date()) as never });
    await expect(client.signIn(LOGIN)).rejects.toThrow("What now() returns must be a number");
  });
});

/** Each method with arguments that are right, its options left out. */
const METHODS: [string, string, ...unknown[]][] = [
  ["client", "signIn", LOGIN],
  ["client", "startOtpSignIn", { identifier }],
  ["client", "stepUp", "pay"],
  ["client", "changePassword", "secret"],
  ["client", "registerPasskey", { username: "ada" }],
  ["client", "renamePasskey", "id", "Laptop"],
  ["client", "deletePasskey", "id"],
  ["client", "revokeSessions", "others"],
  ...["signInWithPasskey", "signOut", "accessToken", "refresh", "passwordPolicy", "listPasskeys", "listSessions"].map(
    (name): [string, string] => ["client", name],
  ),
  ["challenge", "submit", "yes"],
  ["challenge", "checkOtp", "1"],
  ...["sendOtp", "resendOtp", "usePasskey", "redeem"].map((name): [string, string] => ["challenge", name]),
  ["login", "checkOtp", "1"],
  ["login", "resendOtp"],
];

async function scene() {
  const { service, client, challenge } = await signedIn();
  const login = await client.startOtpSignIn({ identifier } as never);
  await challenge.sendOtp();
  service.calls.length = 0;
  const refuses = async (call: () => unknown, name: string) => {
    const error = await thrown((async () => call())());
    expect(error).toMatchObject({ name: "TypeError", message: expect.stringContaining(`${name} must be `) });
    expect(service.calls).toEqual([]);
  };
  return { client, challenge, login, refuses };
}

describe("a method refuses, by name and before it sends anything,", () => {
  it("options or a signal of the wrong shape", async () => {
    const { refuses, ...targets } = await scene();
    const abort = new AbortController();
    for (const [target, method, ...args] of METHODS) {
      const call = (options: unknown) => () => targets[target][method](...args, options);
      for (const options of [null, "a", 5000, [], abort.signal]) await refuses(call(options), "options");
      for (const signal of [abort, true, {}]) await refuses(call({ signal }), "signal");
    }
  });

  it("any other argument of the wrong shape", async () => {
    const { client, challenge, login, refuses } = await scene();
    const token = challengeAt("kyc");
    const claims = { challenge_id: "c", scope_requested: "pay", current_step: "kyc" };
    const partTokens = Object.keys(claims).map((name) => jwt({ ...claims, [name]: undefined }));
    const cases: [string, unknown[], (value) => unknown][] = [
      ["login", NOT_OBJECTS, (value) => client.signIn(value)],
      ["login.identifier", NOT_STRINGS, (identifier) => client.signIn({ ...LOGIN, identifier })],
      ["login.password", NOT_STRINGS, (password) => client.signIn({ ...LOGIN, password })],
      ["login", NOT_OBJECTS, (value) => client.startOtpSignIn(value)],
      ["login.identifier", NOT_OBJECTS, (identifier) => client.startOtpSignIn({ identifier })],
      ["identifier.type", NOT_STRINGS, (type) => client.startOtpSignIn({ identifier: { type, value: "a" } })],
      ["identifier.value", NOT_STRINGS, (value) => client.startOtpSignIn({ identifier: { ...identifier, value } })],
      ["login_config_id", [1, null], (login_config_id) => client.startOtpSignIn({ identifier, login_config_id })],
      ["code", NOT_STRINGS, (value) => login.checkOtp(value)],
      ["listener", [undefined, {}], (value) => client.subscribe(value)],
      ["scope", NOT_STRINGS, (value) => client.stepUp(value)],
      ["metadata", NOT_OBJECTS, (metadata) => client.stepUp("pay", { metadata })],
      ["options.amount", ["500"], (amount) => client.stepUp("pay", { amount })],
      ["token", [...NOT_STRINGS, "", "a.b.c", [token], ...partTokens], (value) => client.resumeChallenge(value)],
      ["options", NOT_OBJECTS, (value) => client.resumeChallenge(token, value)],
      ["passkeyOptions", NOT_OBJECTS, (passkeyOptions) => client.resumeChallenge(token, { passkeyOptions })],
      ["passkeyOptions.challenge", [{}], (passkeyOptions) => client.resumeChallenge(token, { passkeyOptions })],
      ["verificationToken", NOT_STRINGS, (value) => challenge.submit(value)],
      ["code", NOT_STRINGS, (value) => challenge.checkOtp(value)],
      ["password", NOT_STRINGS, (value) => client.changePassword(value)],
      ["names", NOT_OBJECTS, (value) => client.registerPasskey(value)],
      ["names.username", NOT_STRINGS, (username) => client.registerPasskey({ username })],
      ["names.nickname", [1], (nickname) => client.registerPasskey({ username: "a", nickname })],
      ["names.display_name", [1], (display_name) => client.registerPasskey({ username: "a", display_name })],
      ["id", NOT_STRINGS, (value) => client.renamePasskey(value, "a")],
      ["nickname", NOT_STRINGS, (value) => client.renamePasskey("id", value)],
      ["id", NOT_STRINGS, (value) => client.deletePasskey(value)],
      ["limit", ["5", 1.5, Number.NaN, null], (limit) => client.listSessions({ limit })],
      ["offset", ["5"], (offset) => client.listSessions({ offset })],
      ["target", [...NOT_STRINGS, "session", "ses_1", { id: "ses_1" }], (value) => client.revokeSessions(value)],
    ];
    for (const [name, values, call] of cases) {
      for (const value of values) await refuses(() => call(value), name);
    }
  });
});

it("a method takes a null signal, and a caller's own keys beside it", async () => {
  const { client } = await signedIn();
  const context = { signal: null, queryKey: ["me"] } as never;
  expect(await client.refresh(context)).toBe(await client.accessToken(context));
  expect((await client.stepUp("pay", { metadata: {}, queryKey: [] } as never)).scope).toBe("pay");
  expect((await client.stepUp("pay", { metadata: undefined })).scope).toBe("pay");
  expect((await client.stepUp("pay", context)).scope).toBe("pay");
});

it("metadata goes as JSON writes it, for the service to judge, and timeoutMs may come from a variable", async () => {
  const { service, client } = await signedIn({ timeoutMs: "50000" as never });
  await client.stepUp("pay", { metadata: { at: new Date(0), note: undefined, amount: 5 } as never });
  expect(service.last("/stepup/request").body.metadata).toEqual({ at: "1970-01-01T00:00:00.000Z", amount: 5 });
});
