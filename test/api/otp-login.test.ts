import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { describeOnEachStore, direct, openWorld } from "../support/world.js";
import {
  changePassword,
  outcomes,
  PASSWORD_WRITE,
  refusal,
  sha256,
  signInByOtp,
  startOtpLogin,
  tryPassword,
} from "./account.js";

const VERIFIER = "v".repeat(43);
const subOf = ({ accessToken }: { accessToken: string }) => decodeJwt(accessToken).sub;

describeOnEachStore("login by code", (open) => {
  it("needs no step-up configuration, and holds the login to its PKCE verifier", async () => {
    const { stub } = await open({ stepup: undefined });
    const { actor, check } = await startOtpLogin(stub, " ADA@example.com", { code_challenge: sha256(VERIFIER) });
    expect(await stub.listOtps({ user_id: ADA.id })).toMatchObject([{ to: ADA.email, step: "login" }]);
    const { challenge_token } = (await check()).body;
    expect(decodeJwt(challenge_token)).toMatchObject({ grant_mode: "session-start", pkce_challenge: sha256(VERIFIER) });
    expect((await check()).outcome).toBe("401 unauthorized");

    const finalize = (code_verifier?: string) =>
      actor.postProved("/login/finalize", { challenge_token, code_verifier }, {});
    expect(await finalize()).toMatchObject(refusal("400 bad_request", /send its code_verifier/));
    expect((await finalize(sha256(VERIFIER))).outcome).toBe("400 invalid_challenge_token");
    expect((await finalize(VERIFIER)).outcome).toBe("200");
    expect([subOf(actor), actor.scopes]).toEqual([ADA.id, []]);
    expect((await finalize(VERIFIER)).outcome).toBe("409 token_reused");
  });

  it("ends a code after five wrong tries or ten minutes, and takes a right one once", async () => {
    const { stub, advance } = await open();
    const { check, retry, lastCode } = await startOtpLogin(stub, ADA.phone);
    expect(new Set(await outcomes(Array.from({ length: 5 }, () => check("0"))))).toEqual(
      new Set(["401 bad_check_code"]),
    );
    expect(await check()).toMatchObject(refusal("401 bad_check_code", /has ended after 5/));
    await retry();
    const code = await lastCode();
    expect(await outcomes([check(code), check(code)])).toEqual(["200", "401 unauthorized"]);

    const late = await startOtpLogin(stub, ADA.phone);
    await advance(600);
    expect(await outcomes([late.check(), late.retry()])).toEqual(["401 unauthorized", "401 unauthorized"]);
  });

  it("is ended by the control API, for one login or one user", async () => {
    const { stub } = await open();
    const logins = [];
    for (const value of [ADA.email, BOB.email, "new@example.com"]) logins.push(await startOtpLogin(stub, value));
    await stub.expireChallenge({ user_id: ADA.id });
    await stub.expireChallenge((await stub.listOtps({ to: "new@example.com" }))[0].challenge_id);
    const answers = await Promise.all(logins.map(({ check }) => check()));
    expect(answers.map(({ outcome }) => outcome)).toEqual(["401 unauthorized", "200", "401 unauthorized"]);
    await expect(stub.expireChallenge({ user_id: ADA.id })).rejects.toThrow(/no challenge under way/);
  });

  it("makes one user of an unknown identifier, and only once a code is right", async () => {
    const { stub, ada } = await open();
    const email = "new@example.com";
    const logins = [await startOtpLogin(stub, email), await startOtpLogin(stub, email)];
    await startOtpLogin(stub, ADA.phone);
    expect(await stub.listOtps({ to: "NEW@example.com" })).toHaveLength(2);
    expect(await tryPassword(ada, email, "anything")).toBe("401 unauthorized");
    const tokens = await Promise.all(logins.map(async ({ check }) => (await check()).body.challenge_token));
    const [first, second] = tokens.map((token) => decodeJwt(token).sub);
    expect([second, subOf(await signInByOtp(stub, email))]).toEqual([first, first]);
    expect(await tryPassword(ada, email, "anything")).toBe("401 password_not_set");
  });

  it("gives a session the granted_scopes, which resets a forgotten password once", async () => {
    const login_configs = [{}, { id: "forgot", granted_scopes: [PASSWORD_WRITE, "read"] }];
    const { stub } = await open({ otp_login: { login_configs } });
    expect((await signInByOtp(stub, ADA.email)).scopes).toEqual([]);
    const ada = await signInByOtp(stub, ADA.email, { login_config_id: "forgot" });
    await ada.refresh();
    expect((await changePassword(ada, "remembered")).outcome).toBe("204");
    await ada.refresh();
    expect([ada.scopes, await tryPassword(ada, ADA.email, "remembered")]).toEqual([["read"], "200"]);
  });
});

it("says which part of otp_login stands in the way", async () => {
  const login_configs = [{ channel_type: "email" as const }, { id: "other" }];
  const { stub } = await openWorld({ otp_login: { login_configs, create_users: false } });
  for (const [value, more, outcome, reason] of [
    ["ada", {}, "400 invalid_identifier", /must be an email address/],
    ["+1 555", {}, "400 invalid_identifier", /E\.164/],
    [ADA.email, { code_challenge: "plain" }, "400 bad_request", /code_challenge/],
    [ADA.email, { challenge_token: 1 }, "400 bad_request", /challenge_token/],
    [ADA.phone, {}, "422 no_login_config", /is_default and the channel_type sms/],
    [ADA.email, { login_config_id: "gone" }, "422 no_login_config", /the id "gone"/],
    ["eve@example.com", {}, "401 unauthorized", /create_users is off/],
  ] as const) {
    expect((await startOtpLogin(stub, value, more)).sent).toMatchObject(refusal(outcome, reason));
  }
  expect(await stub.listOtps()).toEqual([]);
});

it("takes a malformed address nowhere, unless a user was given it", async () => {
  const odd = { email: "odd..one@example.com", password: "x" };
  const { stub, ada } = await openWorld({ users: [ADA, odd] });
  const tryEverywhere = async (identifier: string) => [
    (await startOtpLogin(stub, identifier)).sent.outcome,
    await tryPassword(ada, identifier, odd.password),
    (await ada.request("prld:email:register", { identifier })).outcome,
  ];
  for (const address of ["a@example..com", "a@example,com", "a@example.com.", ".a@b.c", "<a@b.c>", "a\0@b.c"]) {
    const refusals = ["400 invalid_identifier", "400 bad_request", "400 invalid_identifier"];
    expect(await tryEverywhere(address), address).toEqual(refusals);
  }
  expect(await tryEverywhere("zoë.o'neil+1@bücher.example")).toEqual(["204", "401 unauthorized", "200"]);
  expect(await tryEverywhere(odd.email)).toEqual(["204", "200", "409 identifier_already_exists"]);
});

it("warns of a verifier that RFC 7636 does not allow", async () => {
  const { stub } = await openWorld();
  for (const code_verifier of [VERIFIER, VERIFIER.slice(1), `${VERIFIER}=`]) {
    const { actor, check } = await startOtpLogin(stub, ADA.email, { code_challenge: sha256(code_verifier) });
    await actor.postProved("/login/finalize", { ...(await check()).body, code_verifier }, {});
    const warnings = code_verifier === VERIFIER ? [] : [expect.stringMatching(/43 to 128/)];
    expect(await stub.readJournal({ limit: 1 })).toMatchObject([{ status: 200, warnings }]);
  }
});

it("keeps a login's ticket and a step's apart, and checks a login's proof when there is one", async () => {
  const { stub, ada } = await openWorld({ otp_code: "123456", scopes: [direct("sms", ["verify_sms"])] });
  const token = await ada.challenge("sms");
  const { ticket } = await ada.sendOtp(token);
  const login = await startOtpLogin(stub, ADA.phone);
  const asLogin = await ada.post("/otp/check", { code: "123456" }, { headers: { "X-Verification-Token": ticket } });
  expect(asLogin).toMatchObject(refusal("400 bad_request", /send the challenge_token/));
  expect((await ada.checkOtp(token, login.headers["X-Verification-Token"], "123456")).outcome).toBe("401 unauthorized");
  const unproved = await ada.checkOtp(token, ticket, "123456", { headers: { DPoP: undefined } });
  expect(unproved.outcome).toBe("401 invalid_dpop_proof");
  expect((await ada.post("/otp/retry")).reason).toMatch(/needs --https/);

  const proved = (claims: Record<string, unknown>) =>
    login.actor.postProved("/otp/check", { code: "123456" }, login.headers, { proof: { claims } });
  expect((await proved({ htm: "GET" })).outcome).toBe("401 invalid_dpop_proof");
  expect((await proved({})).outcome).toBe("200");
});

it("takes an entry's code_size, also for a second code, and the older grant_change_password", async () => {
  const entry = { config_type: "otp", channel_type: "email", code_size: 8, grant_change_password: true } as const;
  const login_configs = [entry, { id: "plain", grant_change_password: false }];
  const { stub } = await openWorld({ otp_login: { login_configs } });
  await (await startOtpLogin(stub, ADA.email)).retry();
  expect((await signInByOtp(stub, ADA.email)).scopes).toEqual([PASSWORD_WRITE]);
  expect((await signInByOtp(stub, ADA.email, { login_config_id: "plain" })).scopes).toEqual([]);
  expect((await stub.listOtps()).map(({ code }) => code.length)).toEqual([8, 8, 8, 6]);
});
