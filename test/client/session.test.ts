import { decodeJwt } from "jose";
import { ApiError, type SessionState } from "stepup-kit/client";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { challengeAt, jwt, LOGIN, refusal, signedIn, startService, thrown } from "./service.js";

const BOB = { identifier: "bob", password: "secret" };
const scopeOf = (token: string) => decodeJwt(token).scope;

describe("with no session", () => {
  it("the client says so itself, whatever cookie is left", async () => {
    const service = await startService();
    const client = service.client();
    const challenge = client.resumeChallenge(challengeAt("completed"));
    for (const call of [() => client.accessToken(), () => client.refresh(), () => challenge.redeem()]) {
      const error = await thrown(call());
      expect(error).toBeInstanceOf(ApiError);
      expect(error).toMatchObject({ status: 401, code: "unauthorized", reason: expect.stringContaining("Sign in") });
    }
    await client.signOut();
    expect(service.calls).toEqual([]);
  });

  it("a refused call is not sent again", async () => {
    const service = await startService();
    service.next("/stepup/request", refusal(401, "unauthorized"));
    await expect(service.client().stepUp("pay")).rejects.toMatchObject({ code: "unauthorized" });
    expect(service.paths()).toEqual(["/stepup/request"]);
  });

  it("`api` leaves the refresh cookie at home, and only then", async () => {
    const service = await startService();
    const modes: string[] = [];
    const client = service.client({ fetch: (request) => (modes.push(request.credentials) && fetch(request)) as never });
    await client.api.revokeSession();
    await client.signIn(LOGIN);
    await client.api.revokeSession();
    expect(modes).toEqual(["omit", "include", "include", "include"]);
  });
});

describe("a service that keeps its tokens in cookies alone", () => {
  it("still has a bearer refreshed, and a code resent", async () => {
    const { service, client, challenge } = await signedIn({}, { cookiesOnly: true });
    service.next("/stepup/request", refusal(401, "unauthorized"));
    await client.stepUp("pay");
    await challenge.sendOtp();
    await challenge.resendOtp();
    expect(service.paths()).toEqual(["/stepup/request", "/refresh", "/stepup/request", "/otp", "/otp/retry"]);
  });

  it("gets no header from an earlier session or code, which would win over the cookie", async () => {
    const { service, client, challenge } = await signedIn();
    await challenge.sendOtp();
    service.cookiesOnly = true;
    await challenge.sendOtp();
    await challenge.checkOtp("1");
    await client.signIn(BOB);
    await client.refresh();
    expect(service.last("/otp/check").headers).not.toHaveProperty("x-verification-token");
    expect(service.last("/refresh").headers).not.toHaveProperty("x-refresh-token");
  });
});

describe("the tokens", () => {
  it("follow a service that rotates sometimes, even in a broken answer", async () => {
    const { service, client } = await signedIn();
    service.next("/refresh", ({ body }) => ({ body }), { body: "{", headers: { "X-Refresh-Token": "next" } });
    await client.refresh();
    await expect(client.refresh()).rejects.toThrow();
    await client.refresh();
    expect(service.calls.map(({ headers }) => headers["x-refresh-token"])).toEqual(["refresh-1", "refresh-1", "next"]);
  });

  it("follow an answer that is cut off after its headers", async () => {
    const { service, client } = await signedIn();
    const headers = { "X-Refresh-Token": "next", "Content-Length": "99", Connection: "close" };
    service.next("/refresh", { body: "{", headers });
    await expect(client.refresh()).rejects.toThrow(TypeError);
    await client.refresh();
    expect(service.last("/refresh").headers["x-refresh-token"]).toBe("next");
  });

  it.each([
    [600, 590, 596],
    [4, 0, 3],
  ])("that last %i s are kept at %i s and replaced at %i s", async (lifetime, kept, replaced) => {
    let now = Math.floor(Date.now() / 1000) * 1000;
    const { service, client, challenge } = await signedIn({ now: () => now });
    Object.assign(service, { lifetime, now: () => now });
    const { accessToken } = await challenge.redeem();
    now += kept * 1000;
    expect(await client.accessToken()).toBe(accessToken);
    now += (replaced - kept) * 1000;
    expect(await client.accessToken()).not.toBe(accessToken);
  });

  it("end by `expires_at`, or else by their own claim", async () => {
    const { service, client, challenge } = await signedIn();
    const exp = Math.floor(Date.now() / 1000) + 600;
    for (const body of [{ access_token: "opaque", expires_at: exp }, { access_token: jwt({ exp }) }]) {
      service.next("/refresh", { body });
      expect((await challenge.redeem()).expiresAt).toBe(exp);
      expect(await client.accessToken()).toBe(body.access_token);
    }
  });

  it("are not judged by the date of an answer that a cache may have kept", async () => {
    const { service, client } = await signedIn();
    const token = await client.accessToken();
    service.elapsed = 600_000;
    service.next("/.well-known/jwks.json", { body: { keys: [] }, headers: { Date: new Date().toUTCString() } });
    await client.api.getJwks();
    expect(await client.accessToken()).not.toBe(token);
  });

  it("of a session that began elsewhere are used as they are, or fetched", async () => {
    const service = await startService();
    const key = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]);
    const accessToken = jwt({ exp: Date.now() / 1000 + 600 });
    expect(await service.client({ session: { key, refreshToken: "r", accessToken } }).accessToken()).toBe(accessToken);
    expect(service.calls).toEqual([]);
    service.next("/stepup/request", refusal(401, "unauthorized"));
    await service.client({ session: { key, refreshToken: "r", accessToken: null as never } }).stepUp("pay");
    expect(service.calls[0].headers).not.toHaveProperty("authorization");
    expect(service.last("/refresh").headers["x-refresh-token"]).toBe("r");
  });
});

describe("a redeemed scope stays", () => {
  it.each(["before", "after"])("when accessToken() finds its token expired just %s", async (order) => {
    const { service, client, challenge } = await signedIn();
    service.elapsed = 600_000;
    const early = order === "before" && client.accessToken();
    await Promise.all([early, challenge.redeem(), client.accessToken()]);
    expect(scopeOf(await client.accessToken())).toBe("pay");
  });

  it("when a bearer is refused during the redemption", async () => {
    const { service, client, challenge } = await signedIn({
      fetch: async (request) => {
        const response = await fetch(request);
        // Later than the client, which by then has asked for a refresh.
        if (response.status === 401) setTimeout(answer, 20);
        return response;
      },
    });
    const held = service.hold("/refresh");
    const redeeming = challenge.redeem();
    const answer = await held;
    service.next("/stepup/request", refusal(401, "unauthorized"));
    await Promise.all([client.stepUp("other"), redeeming]);
    expect(scopeOf(await client.accessToken())).toBe("pay");
    expect(service.paths()).toEqual(["/refresh", "/stepup/request", "/stepup/request"]);
  });

  it("when a call that spends an older token's scope ends after it", async () => {
    const { service, client, challenge } = await signedIn();
    const held = service.hold("/me/passkeys/register/finish");
    const registering = client.registerPasskey({ username: "ada" });
    const answer = await held;
    await challenge.redeem();
    answer();
    await registering;
    expect(scopeOf(await client.accessToken())).toBe("pay");
  });
});

it("callers that wait for one refresh share its failure too", async () => {
  const { service, client } = await signedIn();
  service.elapsed = 600_000;
  service.next("/refresh", refusal(500, "internal"));
  const errors = await Promise.all([client.accessToken(), client.refresh(), client.accessToken()].map(thrown));
  expect(errors.map(({ code }) => code)).toEqual(["internal", "internal", "internal"]);
  expect(service.paths()).toEqual(["/refresh"]);
});

it("refresh() never settles for the token that satisfied an earlier caller", async () => {
  const { service, client, challenge } = await signedIn();
  // That caller's turn is over within a few microtasks, so each of those moments is tried.
  for (let ticks = 0; ticks < 12; ticks++) {
    service.elapsed += 600_000;
    const [redeeming, satisfied] = [challenge.redeem(), client.accessToken()];
    const { accessToken } = await redeeming;
    for (let tick = 0; tick < ticks; tick++) await null;
    expect(await client.refresh()).not.toBe(accessToken);
    await satisfied;
  }
});

describe("sign-ins and sign-outs", () => {
  it("keep the order of their calls, though the first is the slowest", async () => {
    const service = await startService();
    const client = service.client();
    const held = service.hold("/login/email/password");
    const all = Promise.all([client.signIn(LOGIN), client.signOut(), client.signIn(BOB)]);
    (await held)();
    await all;
    expect(service.paths().map((path) => path.split("/").at(-1))).toEqual([
      "password",
      "finalize",
      "revoke",
      "password",
      "finalize",
    ]);
    expect(decodeJwt(await client.accessToken()).sub).toBe("bob");
  });

  it("are not undone by a call that succeeds after the sign-out", async () => {
    const { service, client } = await signedIn();
    const held = service.hold("/me/password/reset");
    const changing = client.changePassword("new");
    const answer = await held;
    await client.signOut();
    answer();
    await changing;
    await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
  });

  it("leave no key or ticket for the next session", async () => {
    const { service, client, challenge } = await signedIn();
    await challenge.sendOtp();
    await client.api.otpRetry();
    expect(service.last("/otp/retry").headers["x-verification-token"]).toBe("ticket-2");
    await client.signOut();
    await client.signIn(BOB);
    await client.api.otpRetry();
    const keyOf = (path: string) => String(service.last(path).headers.dpop).split(".")[0];
    expect(keyOf("/login/finalize")).not.toBe(keyOf("/revoke"));
    expect(service.last("/otp/retry").headers).not.toHaveProperty("x-verification-token");
  });

  it.each(["a sign-in", "a refresh"])("a call is not sent again once %s has brought another user", async (cause) => {
    const { service, client } = await signedIn();
    const held = service.hold("/stepup/request");
    const adasCall = thrown(client.stepUp("pay"));
    const answer = await held;
    service.next("/refresh", { body: { access_token: jwt({ sub: "bob" }) } });
    await (cause === "a sign-in" ? client.signIn(BOB) : client.refresh());
    answer(refusal(401, "unauthorized"));
    expect(await adasCall).toMatchObject({ code: "unauthorized" });
    expect(service.paths().filter((path) => path === "/stepup/request")).toHaveLength(1);
  });
});

describe("a subscriber", () => {
  it("hears the state as it is, then each change once, until it unsubscribes", async () => {
    const service = await startService();
    const client = service.client();
    const heard: SessionState[] = [];
    const stop = client.subscribe((state) => heard.push(state));
    await client.signIn(LOGIN);
    const first = await client.accessToken();
    await client.registerPasskey({ username: "ada" });
    const second = await client.refresh();
    await client.signOut();
    stop();
    await client.signIn(LOGIN);
    const out = { signedIn: false, userId: undefined, accessToken: undefined };
    const ada = { signedIn: true, userId: "ada" };
    expect(heard).toEqual([out, { ...ada, accessToken: first }, { ...ada, accessToken: second }, out]);
  });

  it("hears of a refused refresh as a sign-out, and of the session again if the next try succeeds", async () => {
    const { service, client } = await signedIn();
    const heard: unknown[] = [];
    client.subscribe(({ signedIn, userId }) => heard.push(signedIn && userId));
    service.next("/refresh", refusal(401, "unauthorized"));
    await expect(client.refresh()).rejects.toMatchObject({ code: "unauthorized" });
    await client.accessToken();
    expect(service.last("/refresh").headers["x-refresh-token"]).toBe("refresh-1");
    expect(heard).toEqual(["ada", false, "ada"]);
  });

  it("hears nothing if it leaves at once, and cannot break a call or another subscriber", async () => {
    const { client } = await signedIn();
    const report = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => report.mockRestore());
    const [gone, steady] = [vi.fn(), vi.fn()];
    client.subscribe(gone)();
    client.subscribe(() => {
      throw new Error("a listener's fault");
    });
    client.subscribe(steady);
    await client.signOut();
    expect(gone).not.toHaveBeenCalled();
    expect(steady).toHaveBeenLastCalledWith(expect.objectContaining({ signedIn: false }));
    expect(report).toHaveBeenCalledWith(new Error("a listener's fault"));
  });
});
