import { getEventListeners } from "node:events";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { BY_CODE, LOGIN, type Scene, signedIn, startService, thrown } from "./service.js";

describe("timeoutMs", () => {
  it.each([Number.POSITIVE_INFINITY, 2 ** 31, Number.MAX_SAFE_INTEGER])("%d waits", async (timeoutMs) => {
    const service = await startService();
    const held = service.hold("/login/email/password");
    const signingIn = thrown(service.client({ timeoutMs }).signIn(LOGIN));
    // Long enough for a timer that overflowed to 1 ms.
    void held.then((answer) => setTimeout(answer, 20));
    expect(await signingIn).toBe("nothing was thrown");
  });

  it("is 10 s by default, after which nothing is sent again", async () => {
    const { service, challenge } = await signedIn();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const held = service.hold("/stepup/continue");
    const submitting = thrown(challenge.submit("yes"));
    await held;
    vi.advanceTimersByTime(10_000);
    expect(await submitting).toMatchObject({ name: "TimeoutError", message: expect.stringContaining("10000 ms") });
    expect(service.paths()).toEqual(["/stepup/continue"]);
  });

  it("leaves no timer behind, which would keep a process alive", async () => {
    const client = (await startService()).client({ fetch: async () => Response.json({ keys: [] }) });
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    await client.api.getJwks();
    expect(vi.getTimerCount()).toBe(0);
  });

  it("holds for a fetch that ignores its signal", async () => {
    const client = (await startService()).client({ timeoutMs: 1, fetch: () => new Promise(() => {}) });
    await expect(client.signIn(LOGIN)).rejects.toMatchObject({ name: "TimeoutError" });
  });
});

type Options = { signal: AbortSignal };
const CALLS: Record<string, (scene: Scene, options: Options) => Promise<unknown>> = {
  signIn: ({ client }, options) => client.signIn(LOGIN, options),
  signInWithPasskey: ({ client }, options) => client.signInWithPasskey(options),
  startOtpSignIn: ({ client }, options) => client.startOtpSignIn(BY_CODE, options),
  passwordPolicy: ({ client }, options) => client.passwordPolicy(options),
  changePassword: ({ client }, options) => client.changePassword("new", options),
  listPasskeys: ({ client }, options) => client.listPasskeys(options),
  renamePasskey: ({ client }, options) => client.renamePasskey("1", "", options),
  deletePasskey: ({ client }, options) => client.deletePasskey("1", options),
  listSessions: ({ client }, options) => client.listSessions(options),
  revokeSessions: ({ client }, options) => client.revokeSessions("all", options),
  signOut: ({ client }, options) => client.signOut(options),
  accessToken: ({ client }, options) => client.accessToken(options),
  refresh: ({ client }, options) => client.refresh(options),
  stepUp: ({ client }, options) => client.stepUp("pay", options),
  registerPasskey: ({ client }, options) => client.registerPasskey({ username: "ada" }, options),
  submit: ({ challenge }, options) => challenge.submit("yes", options),
  sendOtp: ({ challenge }, options) => challenge.sendOtp(options),
  resendOtp: ({ challenge }, options) => challenge.resendOtp(options),
  checkOtp: ({ challenge }, options) => challenge.checkOtp("1", options),
  usePasskey: ({ challenge }, options) => challenge.usePasskey(options),
  redeem: ({ challenge }, options) => challenge.redeem(options),
  "api.refreshSession": ({ client }, options) => client.api.refreshSession(options),
};

describe("a signal", () => {
  it.each(Object.keys(CALLS))("stops %s, before it begins or while it waits", async (name) => {
    let arrived: (() => void) | undefined;
    const scene = await signedIn({ fetch: (request) => (arrived ? new Promise(arrived) : fetch(request)) });
    await scene.challenge.sendOtp();
    scene.service.calls.length = 0;
    expect(await thrown(CALLS[name](scene, { signal: AbortSignal.abort("early") }))).toBe("early");
    expect(scene.service.calls).toEqual([]);

    scene.service.elapsed = 600_000;
    const abort = new AbortController();
    arrived = () => abort.abort("late");
    expect(await thrown(CALLS[name](scene, { signal: abort.signal }))).toBe("late");
  });

  it.each(["signOut", "signIn", "redeem", "refresh", "api.refreshSession"])(
    "stops %s while it waits for a sign-in",
    async (name) => {
      const scene = await signedIn();
      const held = scene.service.hold("/login/finalize");
      const signingIn = scene.client.signIn(LOGIN);
      const answer = await held;
      const abort = new AbortController();
      const waiting = thrown(CALLS[name](scene, { signal: abort.signal }));
      abort.abort("gave up");
      expect(await waiting).toBe("gave up");
      answer();
      await signingIn;
      await scene.client.signOut();
      // A refresh is shared, so it goes on for whoever else may want it.
      const after = name === "refresh" ? ["/refresh", "/revoke"] : ["/revoke"];
      expect(scene.service.paths()).toEqual(["/login/email/password", "/login/finalize", ...after]);
    },
  );

  it.each(["usePasskey", "registerPasskey", "signInWithPasskey"])(
    "stops %s under an authenticator that ignores it",
    async (name) => {
      const abort = new AbortController();
      const given: unknown[] = [];
      const hang = (_: unknown, signal?: AbortSignal) =>
        new Promise<never>(() => {
          given.push(signal);
          abort.abort("gave up");
        });
      expect(await thrown(CALLS[name](await signedIn({ authenticator: { create: hang, get: hang } }), abort))).toBe(
        "gave up",
      );
      expect(given).toEqual([abort.signal]);
    },
  );

  it("that outlives its calls keeps no listener of the client's", async () => {
    const { client } = await signedIn();
    const { signal } = new AbortController();
    await client.refresh({ signal });
    await client.accessToken({ signal });
    await expect.poll(() => getEventListeners(signal, "abort")).toEqual([]);
  });

  it("leaves a sign-in that was already sent for signOut to end", async () => {
    const service = await startService();
    const client = service.client();
    const abort = new AbortController();
    const held = service.hold("/login/finalize");
    const signingIn = thrown(client.signIn(LOGIN, abort));
    const answer = await held;
    abort.abort();
    await signingIn;
    const signingOut = client.signOut();
    answer();
    await signingOut;
    expect(service.last("/revoke").headers["x-refresh-token"]).toBe("refresh-1");
  });
});
