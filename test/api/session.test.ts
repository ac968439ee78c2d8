import { expect, it } from "vitest";
import { Actor, ADA, BOB, newKey } from "../support/actor.js";
import { describeOnEachStore, direct } from "../support/world.js";

const outcomes = async (calls: Promise<{ outcome: string }>[]) =>
  (await Promise.all(calls)).map(({ outcome }) => outcome).sort();

describeOnEachStore("login and session", (open) => {
  it("takes an email address in any case, and only the right password", async () => {
    const { ada, signIn } = await open();
    await signIn({ ...ADA, email: "Ada@EXAMPLE.com" });
    const attempt = (identifier: string, password: string) =>
      ada.post("/login/email/password", { identifier, password });
    expect(await attempt(ADA.email, "Correct-horse")).toMatchObject({
      outcome: "401 unauthorized",
      reason: "The password is wrong.",
    });
    expect((await attempt("eve@example.com", ADA.password)).outcome).toBe("401 unauthorized");
    expect((await attempt(ADA.phone, ADA.password)).outcome).toBe("400 bad_request");
  });

  it("finalizes a login once, and within ten minutes", async () => {
    const { ada, advance } = await open();
    const [token, late] = [await ada.login(), await ada.login()];
    expect(await outcomes([ada.finalize(token), ada.finalize(token)])).toEqual(["200", "409 token_reused"]);
    await advance(600);
    expect((await ada.finalize(late)).outcome).toBe("400 expired_challenge_token");
  });

  it("rotates the refresh token on a success, and leaves it usable after a refusal", async () => {
    const { ada } = await open();
    const first = ada.refreshToken;
    expect((await ada.refresh(undefined, { proof: { key: await newKey() } })).outcome).toBe("401 invalid_dpop_proof");
    expect((await ada.refresh("nonsense")).outcome).toBe("400 invalid_challenge_token");
    expect(await outcomes([ada.refresh(), ada.refresh(), ada.refresh()])).toEqual([
      "200",
      "401 unauthorized",
      "401 unauthorized",
    ]);
    expect((await ada.refresh(undefined, { headers: { "X-Refresh-Token": first } })).reason).toMatch(
      /not the session's newest/,
    );
    expect((await ada.refresh()).outcome).toBe("200");
  });

  it("takes the refresh token from this app's cookie, and prefers the header", async () => {
    const { ada } = await open({ app_id: "shop" });
    const [setCookie = ""] = (await ada.refresh()).headers.getSetCookie();
    expect(setCookie).toMatch(/^__Host-refresh_shop=.*; Path=\/;.* HttpOnly; Secure; Partitioned; SameSite=None$/);
    const byCookie = (Cookie: string) => ada.refresh(undefined, { headers: { "X-Refresh-Token": undefined, Cookie } });
    expect((await byCookie(`__Host-refresh_APP_ID=${ada.refreshToken}`)).outcome).toBe("401 unauthorized");
    const cookie = setCookie.split(";")[0];
    expect((await byCookie(`other=1; ${cookie}`)).outcome).toBe("200");
    expect((await ada.refresh(undefined, { headers: { Cookie: cookie } })).outcome).toBe("200");
  });

  it("ends a session on revoke, and thirty days after its last refresh", async () => {
    const { ada, signIn, advance } = await open();
    const other = await signIn();
    expect((await ada.revoke({ headers: { DPoP: undefined } })).outcome).toBe("401 invalid_dpop_proof");
    expect((await ada.revoke()).outcome).toBe("204");
    expect((await ada.refresh()).outcome).toBe("401 unauthorized");
    await advance(29 * 86_400);
    const { headers } = await other.refresh();
    expect(Date.parse(headers.get("X-Refresh-Token-Expires-At")) - Date.parse(headers.get("Date"))).toBe(
      30 * 86_400_000,
    );
    await advance(30 * 86_400);
    expect((await other.refresh()).outcome).toBe("401 unauthorized");
  });
});

describeOnEachStore("grants", (open) => {
  it.each([
    ["single-use", { next: [], otherSession: [] }],
    ["session-bound", { next: ["s"], otherSession: [] }],
    ["profile-bound", { next: ["s"], otherSession: ["s"] }],
  ])("%s reaches as far as it should, for granted_for seconds", async (grant_mode, reach) => {
    const { stub, ada, signIn, advance } = await open({ scopes: [direct("s", [], { grant_mode })] });
    const [other, bob] = [await signIn(), await signIn(BOB)];
    const scopesOf = async (actor: Actor) => (await actor.refresh()) && actor.scopes;

    const { body } = await ada.refresh(await ada.challenge("s"));
    expect(ada.scopes).toEqual(["s"]);
    expect(body.expires_at).toBe(Math.floor(stub.now() / 1000) + 300);
    await advance(299);
    expect({ next: await scopesOf(ada), otherSession: await scopesOf(other) }).toEqual(reach);
    expect((await signIn()).scopes).toEqual(reach.otherSession);
    expect(await scopesOf(bob)).toEqual([]);
    await advance(1);
    expect([await scopesOf(ada), await scopesOf(other)]).toEqual([[], []]);
  });

  it("add up, whatever a scope is called", async () => {
    const scopes = ["__proto__", "constructor"].map((scope) => direct(scope, [], { grant_mode: "session-bound" }));
    const { ada } = await open({ scopes });
    for (const scope of ["__proto__", "constructor", "constructor"]) await ada.refresh(await ada.challenge(scope));
    expect(ada.scopes).toEqual(["__proto__", "constructor"]);
  });

  it("need a completed token of this session, once, in time", async () => {
    const { ada, signIn, pass, advance } = await open();
    const first = await ada.challenge();
    expect((await ada.refresh(first)).outcome).toBe("400 step_not_completed");
    const [completed, late] = [await pass(await pass(first)), await pass(await pass(await ada.challenge()))];
    expect((await ada.refresh(first)).outcome).toBe("409 token_reused");
    expect((await (await signIn()).refresh(completed)).outcome).toBe("400 token_mismatch");
    expect((await ada.refresh(completed)).outcome).toBe("200");
    expect(ada.scopes).toEqual(["transfer:write"]);
    expect((await ada.refresh(completed)).outcome).toBe("409 token_reused");
    await advance(600);
    expect((await ada.refresh(late)).outcome).toBe("400 expired_challenge_token");
  });

  it("cannot be taken by someone who stole every token but not the key", async () => {
    const { stub, ada, pass } = await open();
    const completed = await pass(await pass(await ada.challenge()));
    const thief = Object.assign(await Actor.create(stub), { refreshToken: ada.refreshToken });
    expect((await thief.refresh(completed)).outcome).toBe("401 invalid_dpop_proof");
  });
});

describeOnEachStore("single use under load", (open) => {
  it("of 50 simultaneous calls with one challenge token, exactly one succeeds", async () => {
    const { ada, backend } = await open();
    const token = await ada.challenge();
    const approvals = await Promise.all(Array.from({ length: 50 }, () => backend.approve(token)));
    const results = await outcomes(approvals.map((approval) => ada.continue(token, approval)));
    expect(results).toEqual(["200", ...Array(49).fill("409 token_reused")]);
  });

  it("of ten challenges that share a verification jti, one advances and the rest keep their token", async () => {
    const { ada, backend, pass } = await open();
    const tokens = await Promise.all(Array.from({ length: 10 }, () => ada.challenge()));
    const approvals = await Promise.all(tokens.map((token) => backend.approve(token, { jti: "same" })));
    const answers = await Promise.all(tokens.map((token, index) => ada.continue(token, approvals[index])));
    const refused = tokens.filter((_, index) => answers[index].outcome === "409 token_reused");
    expect(refused).toHaveLength(9);
    await Promise.all(refused.map((token) => pass(token)));
  });

  it("the rate limit counts exactly, and its window follows the stub's clock", async () => {
    const { ada, advance } = await open({ rate_limit: { requests: 5, per_seconds: 60 } });
    const call = () => ada.post("/stepup/continue", {});
    expect(await outcomes(Array.from({ length: 8 }, call))).toEqual([
      ...Array(5).fill("401 unauthorized"),
      ...Array(3).fill("429 rate_limited"),
    ]);
    await advance(45);
    const spoofed = await ada.post("/stepup/continue", {}, { headers: { "X-Forwarded-For": "192.0.2.1" } });
    expect(spoofed.headers.get("Retry-After")).toBe("15");
    expect((await ada.request("transfer:write")).outcome).toBe("200");
    await advance(15);
    expect((await call()).outcome).toBe("401 unauthorized");
  });
});
