import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { ADA, BOB, newKey, tamper } from "../support/actor.js";
import { describeOnEachStore, direct, openWorld, type World } from "../support/world.js";

const scopes = [direct("sms", ["verify_sms"]), direct("mixed", ["kyc", "verify_email", "verify_sms", "approval"])];
const WRONG = "401 bad_check_code";

const lastOtp = async ({ stub }: World) => (await stub.listOtps()).at(-1);

describeOnEachStore("an OTP step", (open) => {
  it("sends six digits to the log and the inbox, and is passed with them after a wrong try", async () => {
    const world = await open({ scopes });
    const { ada, log } = world;
    const token = await ada.challenge("sms");
    const { ticket } = await ada.sendOtp(token);
    const sendLine = log.at(-1);
    const { code, ...otp } = await lastOtp(world);
    expect(code).toMatch(/^\d{6}$/);
    expect(otp).toMatchObject({ to: ADA.phone, step: "verify_sms", user_id: ADA.id });
    expect(sendLine).toContain(`A code was sent to ${ADA.phone}. The code is ${code}.`);
    expect((await world.stub.readJournal({ limit: 1 }))[0].detail).toBe(`A code was sent to ${ADA.phone}.`);

    expect(await ada.checkOtp(token, ticket, "nope")).toMatchObject({
      outcome: WRONG,
      reason: "The code is wrong (try 1 of 5).",
    });
    const { body } = await ada.checkOtp(token, ticket, code);
    expect(decodeJwt(body.challenge_token).current_step).toBe("completed");
    expect((await ada.checkOtp(token, ticket, code)).outcome).toBe("409 token_reused");
  });

  it("ends the code after five wrong tries, even simultaneous ones, and a retry brings a new one", async () => {
    const { ada } = await open({ scopes, otp_code: "012345" });
    const token = await ada.challenge("sms");
    const { ticket } = await ada.sendOtp(token);
    const guesses = await Promise.all(Array.from({ length: 12 }, () => ada.checkOtp(token, ticket, "12345")));
    expect(guesses.filter(({ reason }) => reason?.includes("is wrong"))).toHaveLength(5);
    expect(await ada.checkOtp(token, ticket, "012345")).toMatchObject({
      outcome: WRONG,
      reason: expect.stringContaining("has ended"),
    });
    expect((await ada.post("/otp/retry", undefined, { headers: { "X-Verification-Token": ticket } })).outcome).toBe(
      "204",
    );
    expect((await ada.checkOtp(token, ticket, "012345")).outcome).toBe("200");
  });

  it("takes the ticket as a cookie too", async () => {
    const world = await open({ scopes });
    const { ada } = world;
    const token = await ada.challenge("sms");
    const Cookie = (await ada.sendOtp(token)).headers.getSetCookie()[0].split(";")[0];
    expect(Cookie).toMatch(/^__Host-verification-login_demo=/);
    expect((await ada.post("/otp/retry", undefined, { headers: { Cookie } })).outcome).toBe("204");
    expect((await ada.checkOtp(token, undefined, (await lastOtp(world)).code, { headers: { Cookie } })).outcome).toBe(
      "200",
    );
  });

  it("needs this step's ticket, the session's key and an open session", async () => {
    const { ada, pass } = await open({ scopes, otp_code: "123456" });
    const email = await pass(await ada.challenge("mixed"));
    const foreign = (await ada.sendOtp(await ada.challenge("sms"))).ticket;
    const { ticket } = await ada.sendOtp(email);
    for (const other of [undefined, "made-up", foreign]) {
      expect((await ada.checkOtp(email, other, "123456")).outcome).toBe("401 unauthorized");
    }
    expect((await ada.checkOtp(email, ticket, "123456", { proof: { key: await newKey() } })).outcome).toBe(
      "401 invalid_dpop_proof",
    );
    const sms = (await ada.checkOtp(email, ticket, "123456")).body.challenge_token;
    expect((await ada.checkOtp(sms, ticket, "123456")).outcome).toBe("401 unauthorized");
    const second = (await ada.sendOtp(sms)).ticket;
    await ada.revoke();
    expect((await ada.checkOtp(sms, second, "123456")).reason).toMatch(/session has ended/);
    expect((await ada.post("/otp/retry", undefined, { headers: { "X-Verification-Token": second } })).outcome).toBe(
      "401 unauthorized",
    );
  });

  it("is sent only in its turn, in time, and to someone", async () => {
    const { stub, ada, signIn, advance } = await open({ scopes });
    expect((await ada.sendOtp(await ada.challenge())).outcome).toBe("404 step_not_found");
    const token = await ada.challenge("mixed");
    expect((await ada.sendOtp(token)).outcome).toBe("400 step_bypassed");
    for (let step = 0; step < 3; step++) await stub.passStep(token);
    expect((await ada.sendOtp(token)).outcome).toBe("400 token_mismatch");
    const bob = await signIn(BOB);
    expect(await bob.sendOtp(await bob.challenge("sms"))).toMatchObject({
      outcome: "400 invalid_identifier",
      reason: expect.stringContaining("no phone number"),
    });
    await advance(120);
    expect((await ada.sendOtp(token)).outcome).toBe("400 expired_challenge_token");
    expect(await stub.listOtps()).toEqual([]);
  });
});

describeOnEachStore("a register scope", (open) => {
  async function waitingForCode(actor: World["ada"], scope: string, identifier: string) {
    const token = await actor.challenge(scope, { identifier });
    const { ticket } = await actor.sendOtp(token);
    return () => actor.checkOtp(token, ticket, "123456");
  }

  it("attaches an email address, which then signs in", async () => {
    const world = await open({ otp_code: "123456" });
    const finish = await waitingForCode(world.ada, "prld:email:register", "Work@Example.com");
    expect(await lastOtp(world)).toMatchObject({ to: "work@example.com", step: "verify_email" });
    expect(await world.ada.login({ ...ADA, email: "work@example.com" })).toBeUndefined();
    expect((await finish()).outcome).toBe("200");
    const again = await world.signIn({ ...ADA, email: "work@example.com" });
    expect(decodeJwt(again.accessToken).sub).toBe(ADA.id);
  });

  it("attaches a phone number, which then receives codes", async () => {
    const world = await open({ scopes, otp_code: "123456" });
    const bob = await world.signIn(BOB);
    await (await waitingForCode(bob, "prld:phone:register", "+15555550101"))();
    await bob.sendOtp(await bob.challenge("sms"));
    expect(await world.stub.listOtps({ user_id: BOB.id })).toMatchObject([
      { to: "+15555550101" },
      { to: "+15555550101" },
    ]);
  });

  it("refuses an identifier that is malformed or taken", async () => {
    const { ada } = await open();
    const ask = async (kind: string, identifier?: string) =>
      (await ada.request(`prld:${kind}:register`, { identifier })).outcome;
    expect([await ask("email"), await ask("email", "bob"), await ask("phone", "555 0100")]).toEqual(
      Array(3).fill("400 invalid_identifier"),
    );
    expect([await ask("email", "BOB@example.com"), await ask("phone", ADA.phone)]).toEqual(
      Array(2).fill("409 identifier_already_exists"),
    );
  });

  it("gives an identifier to one of two users who finish together", async () => {
    const { ada, signIn } = await open({ otp_code: "123456" });
    const finishers = await Promise.all(
      [ada, await signIn(BOB)].map((actor) => waitingForCode(actor, "prld:email:register", "x@example.com")),
    );
    const answers = await Promise.all(finishers.map((finish) => finish()));
    expect(answers.map(({ outcome }) => outcome).sort()).toEqual(["200", "409 identifier_already_exists"]);
  });
});

it("refuses a token whose claims cannot be made text, wherever it is read ahead of its signature", async () => {
  const { stub, ada } = await openWorld();
  const odd = { toString: 1, valueOf: 1 };
  const token = await ada.challenge();
  expect((await ada.sendOtp(tamper(token, { sub: odd }))).outcome).toBe("400 invalid_challenge_token");
  const unknown = tamper(token, { challenge_id: odd, exp: odd, jti: odd });
  await expect(stub.mintVerificationToken(unknown)).rejects.toThrow(/No challenge has the id/);
  const { session_id } = await stub.createSession();
  await expect(stub.createProof({ session_id, url: "/", challenge_token: unknown })).rejects.toThrow(/with a jti/);
});
