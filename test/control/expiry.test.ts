import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { describeOnEachStore, direct } from "../support/world.js";

const user_id = ADA.id;
const MODES = ["single-use", "session-bound", "profile-bound"];
const scopes = [
  direct("sms", ["verify_sms"]),
  direct("kept", [], { grant_mode: "session-bound" }),
  ...MODES.map((grant_mode) => direct(grant_mode, [], { grant_mode })),
];
const outcomeOf = async (actor) => (await actor.request("kept")).outcome;

describeOnEachStore("expiring now, on a frozen clock", (open) => {
  it("ends a challenge for each call that takes it, and no other challenge", async () => {
    const { stub, ada, signIn, pass } = await open({ scopes });
    const bob = await signIn(BOB);
    const [custom, sms, done] = [await ada.challenge(), await ada.challenge("sms"), await ada.challenge("kept")];
    const bobs = await bob.challenge();
    const { ticket } = await ada.sendOtp(sms);
    const [{ code }] = await stub.listOtps({ user_id });

    await stub.expireChallenge(custom);
    const answer = await ada.continue(custom, await stub.mintVerificationToken(custom));
    expect(answer).toMatchObject({
      outcome: "400 expired_challenge_token",
      reason: expect.stringContaining("control API"),
    });
    await expect(stub.passStep(custom)).rejects.toThrow(/not_found/);
    expect(await stub.listChallenges({ user_id })).toHaveLength(2);

    await stub.expireChallenge({ user_id });
    for (const call of [ada.sendOtp(sms), ada.checkOtp(sms, ticket, code), ada.refresh(done)]) {
      expect((await call).outcome).toBe("400 expired_challenge_token");
    }
    const retry = await ada.post("/otp/retry", undefined, { headers: { "X-Verification-Token": ticket } });
    expect(retry.outcome).toBe("401 unauthorized");
    expect(await stub.listChallenges()).toMatchObject([{ user_id: BOB.id }]);
    await expect(stub.expireChallenge({ user_id })).rejects.toThrow(/has no challenge under way/);
    await pass(bobs, bob);
    await pass(await ada.challenge());
  });

  it("mints for a challenge that the clock has ended, by its token or its id", async () => {
    const { stub, ada, pass, advance } = await open();
    const token = await pass(await ada.challenge());
    const { challenge_id } = decodeJwt(token);
    await advance(86_400);
    await ada.refresh();
    for (const reference of [token, challenge_id]) {
      const minted = await stub.mintVerificationToken(reference);
      expect(decodeJwt(minted)).toMatchObject({ sub: user_id, challenge_id, key: "approval" });
      expect((await ada.continue(token, minted)).outcome).toBe("400 expired_challenge_token");
    }
    await expect(stub.mintVerificationToken("cha_never")).rejects.toThrow(/not_found/);
  });

  it("ends one access token, a session's or a user's, and none issued afterwards", async () => {
    const { stub, ada, signIn } = await open({ scopes });
    const [second, bob] = [await signIn(), await signIn(BOB)];
    const all = () => Promise.all([ada, second, bob].map(outcomeOf));
    const older = ada.accessToken;
    await ada.refresh();
    await stub.expireAccessToken(older);
    expect(await all()).toEqual(["200", "200", "200"]);
    const refused = await ada.request("kept", undefined, { headers: { Authorization: `Bearer ${older}` } });
    expect(refused.reason).toBe("The access token was expired through the control API.");

    await stub.expireAccessToken({ session_id: decodeJwt(ada.accessToken).sid });
    expect(await all()).toEqual(["401 unauthorized", "200", "200"]);
    await ada.refresh();
    expect(await outcomeOf(ada)).toBe("200");
    await stub.expireAccessToken({ user_id });
    expect(await all()).toEqual(["401 unauthorized", "401 unauthorized", "200"]);
    await second.refresh();
    expect(await outcomeOf(second)).toBe("200");
    await expect(stub.expireAccessToken("nonsense")).rejects.toThrow(/bad_request.*not a well-formed JWT/);
  });

  it.each(MODES)("ends a %s grant with its tokens, and leaves the other grants", async (scope) => {
    const { stub, ada, signIn } = await open({ scopes });
    const [second, bob] = [await signIn(), await signIn(BOB)];
    await ada.refresh(await ada.challenge("kept"));
    for (const actor of [ada, bob]) await actor.refresh(await actor.challenge(scope));
    await stub.expireGrant({ user_id, scope });
    expect(await Promise.all([ada, second, bob].map(outcomeOf))).toEqual(["401 unauthorized", "200", "200"]);
    await ada.refresh();
    expect(ada.scopes).toEqual(["kept"]);
    await ada.refresh(await ada.challenge(scope));
    expect([ada.scopes, await outcomeOf(ada)]).toEqual([["kept", scope], "200"]);
  });

  it.each(MODES)("ends a %s grant in one session, and in the others if it is the user's", async (scope) => {
    const { stub, ada, signIn } = await open({ scopes });
    const second = await signIn();
    for (const actor of [ada, second]) await actor.refresh(await actor.challenge(scope));
    const session_id = decodeJwt(ada.accessToken).sid;
    await expect(stub.expireGrant({ user_id: BOB.id, session_id, scope })).rejects.toThrow(/no open session/);
    await stub.expireGrant({ user_id, session_id, scope });
    const others = scope === "profile-bound" ? "401 unauthorized" : "200";
    expect(await Promise.all([ada, second].map(outcomeOf))).toEqual(["401 unauthorized", others]);
  });

  it("ends one session or all of a user's, and refuses a target that is unclear or not there", async () => {
    const { stub, ada, signIn } = await open({ scopes });
    const [second, bob] = [await signIn(), await signIn(BOB)];
    for (const target of [{}, { user_id, session_id: "ses_1" }, { userId: user_id }]) {
      await expect(stub.expireSession(target)).rejects.toThrow(/bad_request/);
    }
    await expect(stub.expireSession({ user_id: "usr_no" })).rejects.toThrow(/No user has the id/);
    await expect(stub.expireGrant({ user_id, scope: "misspelt" })).rejects.toThrow(/no grant of "misspelt"/);

    await stub.expireSession({ session_id: decodeJwt(ada.accessToken).sid });
    expect(await Promise.all([ada, second].map(outcomeOf))).toEqual(["401 unauthorized", "200"]);
    await stub.expireSession({ user_id });
    const refreshed = await Promise.all([ada, second, bob].map(async (actor) => (await actor.refresh()).outcome));
    expect(refreshed).toEqual(["401 unauthorized", "401 unauthorized", "200"]);
  });

  it("leaves each refusal that follows in the user's own journal", async () => {
    const { stub, ada, advance } = await open({ scopes });
    const token = await ada.challenge("sms");
    await stub.expireChallenge(token);
    await ada.sendOtp(token);
    await ada.checkOtp(token, "none", "000000");
    await advance(601);
    await ada.request("kept");
    await stub.expireSession({ user_id });
    await ada.refresh();
    const refused = (await stub.readJournal({ user_id })).filter(({ code }) => code).map(({ operation }) => operation);
    expect(refused).toEqual(["otpSend", "otpCheck", "stepUpRequest", "refreshSession"]);
  });
});
