import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { Actor, ADA, BOB } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { describeOnEachStore, direct, stepUpConfig } from "../support/world.js";

describeOnEachStore("the control API", (open) => {
  it("creates users who can sign in, and refuses a duplicate or a malformed one", async () => {
    const { stub, signIn } = await open();
    const user = await stub.createUser();
    expect(user).toMatchObject({
      email: expect.stringMatching(/@example\.com$/),
      phone: expect.stringMatching(/^\+1\d{3}55501\d\d$/),
    });
    expect(decodeJwt((await signIn(user)).accessToken).sub).toBe(user.id);
    await expect(stub.createUser({ id: ADA.id })).rejects.toThrow(/conflict.*usr_ada/);
    await expect(stub.createUser({ email: user.email.toUpperCase() })).rejects.toThrow(/email address belongs to/);
    await expect(stub.createUser({ phone: "555" })).rejects.toThrow(/phone: must be in E.164/);
    await expect(stub.createUser({ mail: "a@b" })).rejects.toThrow(/bad_request/);
  });

  it("holds a session's key and makes its proofs", async () => {
    const { stub } = await open({ dpop: { require_ath: true, require_challenge_jti: true } });
    const { session_id, access_token, refresh_token } = await stub.createSession({ user_id: BOB.id });
    const bob = Object.assign(await Actor.create(stub), { accessToken: access_token, refreshToken: refresh_token });
    const challenge_token = await bob.challenge();
    const DPoP = await stub.createProof({
      session_id,
      url: "/v1/session/stepup/continue",
      challenge_token,
      access_token,
    });
    const verification = await stub.mintVerificationToken(challenge_token);
    expect((await bob.continue(challenge_token, verification, { headers: { DPoP } })).outcome).toBe("200");
    const stale = await stub.createProof({ session_id, url: `${stub.url}/v1/session/refresh`, claims: { iat: 1 } });
    expect((await bob.refresh(undefined, { headers: { DPoP: stale } })).reason).toMatch(/behind the stub's clock/);
    await expect(stub.createProof({ session_id: "none", url: "/" })).rejects.toThrow(/not_found/);
  });

  it("gives a session chosen scopes and claims, which survive a refresh", async () => {
    const { stub } = await open();
    const client = await stub.signIn({ user_id: ADA.id, scopes: ["a", "b"], claims: { tenant: "acme", nbf: null } });
    const claims = decodeJwt(await client.refresh());
    expect(claims).toMatchObject({ sub: ADA.id, scope: "a b", tenant: "acme" });
    expect(claims).not.toHaveProperty("nbf");
    await expect(stub.signIn({ user_id: "nobody" })).rejects.toThrow(/No user has the id "nobody"/);
    await expect(stub.signIn({ claims: { big: "x".repeat(9000) } })).rejects.toThrow(/larger than 8 KB/);
    await expect(stub.createSession({ dpop_jwk: { kty: "EC" } })).rejects.toThrow(/not a public key/);
  });

  it("mints verification tokens with chosen claims", async () => {
    const { stub } = await open();
    const challenge = await stub.reach(await stub.signIn(), "transfer:write", "approval");
    const submit = async (claims: Record<string, unknown>) =>
      challenge.submit(await stub.mintVerificationToken(challenge, claims));
    await expect(submit({ status: "pending" })).rejects.toMatchObject({ code: "step_not_completed" });
    await expect(submit({ jti: null })).rejects.toMatchObject({ code: "invalid_verification_token" });
    await submit({ extra: 1 });
    expect(challenge.completed).toBe(true);
    await expect(stub.mintVerificationToken("cha_none")).rejects.toThrow(/not_found/);
    await expect(stub.reach(await stub.signIn(), "transfer:write", "selfie")).rejects.toThrow(
      /steps are \[kyc, approval\]/,
    );
  });

  it("passes a step without spending the token that the client holds", async () => {
    const { stub, ada, pass } = await open();
    const held = await ada.challenge("transfer:write", { amount: "5" });
    const { challenge, challenge_token } = await stub.passStep(held);
    expect(challenge).toMatchObject({ current_step: "approval", metadata: { amount: "5" }, redeemed: false });
    expect(decodeJwt(challenge_token).current_step).toBe("approval");
    await expect(stub.passStep(held, "kyc")).rejects.toThrow(/already done/);
    await stub.passStep(challenge.id, "approval");
    await expect(stub.mintVerificationToken(held)).rejects.toThrow(/conflict/);
    await expect(stub.passStep(held)).rejects.toThrow(/conflict/);
    expect((await ada.refresh(held)).outcome).toBe("200");
    await expect(pass(challenge_token)).rejects.toThrow(/token_reused/);
    expect(await stub.listChallenges()).toMatchObject([{ id: challenge.id, redeemed: true }]);
  });

  it("hands out the options of a passkey step that it reaches", async () => {
    const { stub, ada } = await open({ scopes: [direct("key", ["kyc", "verify_passkey"])] });
    const passed = await stub.passStep(await ada.challenge("key"));
    expect(passed.public_key_credential_request_options).toMatchObject({ rpId: "localhost" });
  });

  it("replaces the step-up configuration, and keeps the old one when the new one is wrong", async () => {
    const { stub, ada, backend } = await open();
    await stub.setStepUp(stepUpConfig(backend.url, [direct("new", ["audit"])]));
    await expect(stub.setStepUp({ allowed_scopes: [direct("x", ["audit"])] })).rejects.toThrow(
      'allowed_scopes[0].direct.steps[0].key: "audit" is neither in step_keys',
    );
    expect((await ada.request("new")).outcome).toBe("200");
  });

  it("resets everything but the keys", async () => {
    const { stub, ada, signIn } = await open();
    const keys = async () => (await checkedFetch(`${stub.url}/.well-known/step-up-jwks.json`)).json();
    const before = await keys();
    const user = await stub.createUser();
    await ada.sendOtp(await ada.challenge("prld:email:register", { identifier: "x@example.com" }));
    await stub.removeStepUp();
    await stub.planFailure({ operation: "loginFinalize", error: "internal" });
    await stub.reset();

    const lists = [stub.listChallenges(), stub.listOtps(), stub.listFailures(), stub.readJournal()];
    expect(await Promise.all(lists)).toEqual([[], [], [], []]);
    expect((await stub.getClock()).frozen).toBe(false);
    expect((await ada.request("transfer:write")).outcome).toBe("401 unauthorized");
    expect(await ada.login(user)).toBeUndefined();
    await (await signIn()).challenge();
    expect(await keys()).toEqual(before);
  });
});

describeOnEachStore("the clock", (open) => {
  it("is set, advanced and frozen, and the Date header and tokens follow", async () => {
    const { stub, signIn, ada } = await open();
    expect(await stub.changeClock({ set: "2040-02-29T12:00:00+01:00", advance: 1.5 })).toEqual({
      now: "2040-02-29T11:00:01.500Z",
      frozen: true,
    });
    expect(decodeJwt((await signIn()).accessToken).iat).toBe(Date.UTC(2040, 1, 29, 11, 0, 1) / 1000);
    for (const path of ["/refresh", "/unknown"]) {
      expect((await ada.post(path)).headers.get("Date")).toBe("Wed, 29 Feb 2040 11:00:01 GMT");
    }
    await stub.changeClock({ frozen: false });
    await expect.poll(async () => (await stub.getClock()).now).toMatch(/^2040-02-29T11:0(?!0:01.500)/);
    await expect(stub.changeClock({ set: "soon" })).rejects.toThrow(/date-time/);
    await expect(stub.changeClock({ advance: 1e15 })).rejects.toThrow(/1971 to 2999/);
  });

  it("going back revives no login, challenge or token spent on one", async () => {
    const { ada, backend, pass, advance } = await open({ scopes: [direct("twice", ["kyc", "kyc"])] });
    const thereAndBack = async (seconds: number) => [await advance(seconds), await advance(-seconds)];
    const first = await ada.challenge("twice");
    const approval = await backend.approve(first);
    const second = (await ada.continue(first, approval)).body.challenge_token;
    await thereAndBack(100);
    expect((await ada.continue(second, approval)).outcome).toBe("409 token_reused");

    const [completed, login, expired] = [await pass(second), await ada.login(), await ada.challenge()];
    expect((await ada.refresh(completed)).outcome).toBe("200");
    expect((await (await Actor.create({ url: ada.url, now: ada.now })).finalize(login)).outcome).toBe("200");
    await thereAndBack(3600);
    expect((await ada.refresh(completed)).outcome).toBe("409 token_reused");
    expect((await ada.finalize(login)).outcome).toBe("409 token_reused");
    await expect(pass(expired)).rejects.toThrow(/has since expired/);
  });

  it("going back starts a new rate window", async () => {
    const { ada, advance } = await open({ rate_limit: { requests: 1, per_seconds: 60 } });
    const call = () => ada.post("/stepup/continue", {});
    await call();
    await advance(-86_400);
    expect([(await call()).outcome, (await call()).headers.get("Retry-After")]).toEqual(["401 unauthorized", "60"]);
  });

  it("passing a step's end while its call waits for the app's keys expires the call", async () => {
    const { ada, backend, pass, advance } = await open();
    const serveKeys = backend.jwks;
    backend.jwks = (req, res) => advance(120).then(() => serveKeys(req, res));
    await expect(pass(await ada.challenge())).rejects.toThrow(/400 expired_challenge_token/);
  });
});
