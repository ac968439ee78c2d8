// Deleted and inactive users, and identifiers that have changed hands.
import { decodeJwt } from "jose";
import { createClient } from "stepup-kit/client";
import { expect, it } from "vitest";
import {
  addPasskey,
  call,
  PASSKEY_WRITE,
  passkeyLogin,
  refusal,
  signInByOtp,
  startOtpLogin,
  tryPassword,
} from "../api/account.js";
import { Actor, ADA } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { describeOnEachStore, direct, json } from "../support/world.js";
import { EVE, identifier, managementOf } from "./support.js";

const OPTIONS = {
  passkey: { login_enabled: true },
  scopes: [
    direct(PASSKEY_WRITE, [], { grant_mode: "session-bound" }),
    direct("for-profile", [], { grant_mode: "profile-bound" }),
    direct("by-email", ["verify_email"]),
  ],
};
const SECOND = "second@example.com";

describeOnEachStore("a user who is shut out", (open) => {
  /** A user who has one of everything, and each flow begun. */
  async function busy(kind: string) {
    const world = await open(OPTIONS);
    const { stub, signIn, backend } = world;
    const api = managementOf(stub);
    const user = kind === "configured" ? ADA : { ...EVE, id: await api.signUp() };
    const [actor, visitor, device] = [await signIn(user), await Actor.create(stub), new SoftAuthenticator()];
    await actor.refresh(await actor.challenge(PASSKEY_WRITE));
    await addPasskey(actor, device);
    await actor.refresh(await actor.challenge("for-profile"));
    const byCode = await startOtpLogin(stub, user.email);
    const tokens = [
      await visitor.login(user),
      (await passkeyLogin(visitor, device)).body.challenge_token,
      (await (await startOtpLogin(stub, user.email)).check()).body.challenge_token,
    ];
    const [transfer, byEmail, completed] = [
      await actor.challenge(),
      await actor.challenge("by-email"),
      await actor.challenge("for-profile"),
    ];
    const { ticket } = await actor.sendOtp(byEmail);
    const code = await byCode.lastCode();
    const held = await stub.createSession({ user_id: user.id });

    async function expectAllEnded(atCode: string, atFinalize: string) {
      const inSession = [
        await actor.refresh(),
        await actor.refresh(completed),
        await actor.request("transfer:write"),
        await actor.continue(transfer, await backend.approve(transfer)),
        await actor.sendOtp(byEmail),
        await actor.checkOtp(byEmail, ticket, code),
        await call(actor, "GET", "/me/list", undefined, held.access_token),
      ];
      expect(inSession.map(({ outcome }) => outcome)).toEqual(Array(7).fill("401 unauthorized"));
      await expect(stub.createProof({ session_id: held.session_id, url: "/" })).rejects.toThrow(/not_found/);
      expect([(await byCode.retry()).outcome, (await byCode.check()).outcome]).toEqual([atCode, atCode]);
      for (const token of tokens) expect((await visitor.finalize(token)).outcome).toBe(atFinalize);
    }
    return { ...world, api, user, visitor, device, expectAllEnded };
  }

  it.each(["configured", "signed-up"])("gets in nowhere while inactive, and begins anew after (%s)", async (kind) => {
    const { stub, api, user, visitor, device, signIn, expectAllEnded } = await busy(kind);
    await api.setStatus(user.id, "inactive");
    await expectAllEnded("403 inactive_user", "403 inactive_user");
    expect(await tryPassword(visitor, user.email, user.password)).toBe("403 inactive_user");
    expect(await tryPassword(visitor, user.email, "wrong")).toBe("401 unauthorized");
    expect((await startOtpLogin(stub, user.email)).sent.outcome).toBe("403 inactive_user");
    expect(await passkeyLogin(visitor, device)).toMatchObject(refusal("403 inactive_user", /made inactive/));
    await expect(stub.createSession({ user_id: user.id })).rejects.toThrow(/conflict.*inactive/);
    await expect(
      createClient({ baseUrl: stub.url }).signIn({ identifier: user.email, password: user.password }),
    ).rejects.toMatchObject({
      status: 403,
      code: "inactive_user",
    });
    expect((await api.create([user.email])).outcome).toBe("409 identifier_already_exists");
    expect((await api.get(user.id)).status).toBe("inactive");

    await api.setStatus(user.id, "active");
    await expectAllEnded("401 unauthorized", "400 invalid_challenge_token");
    const again = await signIn(user);
    await api.setStatus(user.id, "active");
    expect([(await again.refresh()).outcome, again.scopes]).toEqual(["200", ["for-profile"]]);
    await signInByOtp(stub, user.email);
    expect((await visitor.finalize((await passkeyLogin(visitor, device)).body.challenge_token)).outcome).toBe("200");
    expect((await (await stub.signIn({ user_id: user.id })).listSessions()).total).toBe(4);
  });

  it.each(["configured", "signed-up"])("leaves nothing to one with the same id and address (%s)", async (kind) => {
    const { stub, api, user, visitor, device, signIn, expectAllEnded } = await busy(kind);
    const own = { user_id: user.id };
    await api.addIdentifier(user.id, SECOND);
    await api.must("POST", `/users/${user.id}/scopes`, { scope: "admin" });
    await api.must("PUT", `/users/${user.id}/external_id`, { external_id: "7" });
    await api.must("PATCH", `/users/${user.id}/profile`, { profile: { a: 1 } });
    await stub.planFailure({ ...own, operation: "listPasskeys", error: "internal" });
    await stub.setStepUp({ allowed_scopes: [] }, own);
    await api.remove(user.id);
    await expectAllEnded("401 unauthorized", "400 invalid_challenge_token");
    expect((await api.send("DELETE", `/users/${user.id}`)).outcome).toBe("404 not_found");
    expect(await api.find()).not.toContain(user.id);
    expect(await tryPassword(visitor, user.email, user.password)).toBe("401 unauthorized");
    await expect(stub.createSession(own)).rejects.toThrow(/not_found/);

    const heir = await stub.createUser({ id: user.id, email: user.email });
    await expectAllEnded("401 unauthorized", "400 invalid_challenge_token");
    expect(await tryPassword(visitor, user.email, user.password)).toBe("401 unauthorized");
    expect((await passkeyLogin(visitor, device)).outcome).toBe("401 unauthorized");
    expect(await stub.listChallenges(own)).toEqual([]);
    const shown = await api.get(user.id);
    expect([shown.identifiers, shown.profile, shown.external_id]).toEqual([[identifier(user.email)], {}, undefined]);
    const actor = await signIn(heir);
    expect([actor.scopes, (await call(actor, "GET", "/me/passkeys")).body]).toEqual([[], { credentials: [] }]);
    await actor.challenge();

    await api.signUp({ ...EVE, email: SECOND }, { external_id: "7" });
    const other = await signIn({ ...EVE, email: SECOND });
    await other.refresh(await other.challenge(PASSKEY_WRITE));
    expect((await addPasskey(other, device)).outcome).toBe("200");
  });

  it("does not hand a pending code to the next owner of the address, and frees the UUID", async () => {
    const { stub } = await open();
    const api = managementOf(stub);
    const more = { id: "0b0e7a52-5c1c-4c57-9d52-6f3a1f0c9e11" };
    const id = await api.signUp(EVE, more);
    const pending = await startOtpLogin(stub, EVE.email);
    await api.remove(id);
    await api.signUp(EVE, more);
    expect(await pending.check()).toMatchObject(refusal("401 unauthorized", /deleted/));
  });

  it("ends a login by code that began before the address had an owner, as it ends the owner's", async () => {
    const { stub } = await open();
    const api = managementOf(stub);
    const changes = [
      (id: string) => api.remove(id),
      (id: string, email: string) => api.remove(id).then(() => api.create([email])),
      (id: string, email: string) => api.removeIdentifier(id, email).then(() => api.addIdentifier(ADA.id, email)),
      (id: string) => api.setStatus(id, "inactive").then(() => api.setStatus(id, "active")),
    ];
    for (const [place, change] of changes.entries()) {
      const email = `user${place}@example.com`;
      const [used, early, resent] = [
        await startOtpLogin(stub, email),
        await startOtpLogin(stub, email),
        await startOtpLogin(stub, email),
      ];
      const id = await api.signUp({ ...EVE, email });
      expect(decodeJwt((await used.check()).body.challenge_token).sub).toBe(id);
      expect((await resent.retry()).outcome).toBe("204");
      const code = await resent.lastCode();
      await change(id, email);
      const answers = [await early.check(), await early.retry(), await resent.check(code)];
      expect(answers).toMatchObject(Array(3).fill(refusal("401 unauthorized", /Since this login began/)));
      await signInByOtp(stub, email);
    }
  });

  it("gets no challenge from a hook that answers after the deletion", async () => {
    const { stub, ada, backend } = await open();
    backend.hook = async (req, res) => {
      await managementOf(stub).remove(ADA.id);
      json({ status: "continue", granted_for: 60, grant_mode: "single-use" })(req, res);
    };
    expect((await ada.request("hooked")).outcome).toBe("401 unauthorized");
    expect(await stub.listChallenges()).toEqual([]);
  });

  it("is told of a block by the hook that made them inactive", async () => {
    const { stub, ada, backend } = await open();
    backend.hook = async (req, res) => {
      await managementOf(stub).setStatus(ADA.id, "inactive");
      json({ status: "block" })(req, res);
    };
    expect((await ada.request("hooked")).body).toEqual({ status: "block" });
  });

  it("is not one whose session has merely ended, whose hook and registration still finish", async () => {
    const { stub, ada, backend } = await open({ scopes: [{ scope: "prld:email:register", mode: "managed" }] });
    const registering = await ada.challenge("prld:email:register", { identifier: SECOND });
    backend.hook = async (req, res) => {
      await stub.expireSession({ user_id: ADA.id });
      json({ status: "continue", granted_for: 60, grant_mode: "single-use" })(req, res);
    };
    expect((await ada.request("hooked")).body.status).toBe("continue");
    await stub.passStep(registering);
    expect(await managementOf(stub).find({ identifier_value: SECOND })).toEqual([ADA.id]);
  });

  it("comes back on a reset if the configuration has them", async () => {
    const { stub, signIn } = await open();
    const api = managementOf(stub);
    const before = await api.must("GET", "/users");
    await api.remove(ADA.id);
    await api.signUp({ ...EVE, email: ADA.email });
    await api.setStatus("usr_bob", "inactive");
    await stub.reset();
    expect(await api.must("GET", "/users")).toEqual(before);
    expect(decodeJwt((await signIn()).accessToken).sub).toBe(ADA.id);
  });

  it("logs in by any of their identifiers, and by none that they have lost", async () => {
    const { stub, ada, signIn } = await open(OPTIONS);
    const api = managementOf(stub);
    expect((await api.addIdentifier(ADA.id, SECOND)).outcome).toBe("201");
    expect((await api.addIdentifier("usr_bob", SECOND)).outcome).toBe("409 identifier_already_exists");
    for (const actor of [await signIn({ ...ADA, email: SECOND }), await signInByOtp(stub, SECOND)]) {
      expect(decodeJwt(actor.accessToken).sub).toBe(ADA.id);
    }
    const [login, challenge] = [await startOtpLogin(stub, ADA.email), await ada.challenge("by-email")];
    const { ticket } = await ada.sendOtp(challenge);
    const code = await login.lastCode();

    expect((await api.removeIdentifier(ADA.id, ADA.email)).outcome).toBe("200");
    expect((await api.removeIdentifier(ADA.id, ADA.email)).outcome).toBe("404 not_found");
    expect(await tryPassword(ada, ADA.email, ADA.password)).toBe("401 unauthorized");
    const lost = refusal("401 unauthorized", /no longer the user's/);
    expect(await login.check()).toMatchObject(lost);
    expect((await api.addIdentifier("usr_bob", ADA.email)).outcome).toBe("201");
    const retry = await ada.post("/otp/retry", undefined, { headers: { "X-Verification-Token": ticket } });
    const answers = [await login.check(), await login.retry(), await ada.checkOtp(challenge, ticket, code), retry];
    expect(answers).toMatchObject(Array(4).fill(lost));

    const resent = await ada.sendOtp(challenge);
    expect((await stub.listOtps()).at(-1)?.to).toBe(SECOND);
    expect((await ada.checkOtp(challenge, resent.ticket, await login.lastCode())).outcome).toBe("200");
    await api.removeIdentifier("usr_bob", ADA.email);
    await api.addIdentifier(ADA.id, ADA.email);
    expect((await api.get(ADA.id)).identifiers).toEqual([ADA.phone, SECOND, ADA.email].map(identifier));
    await signIn();
  });
});
