import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { Actor, BOB } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { describeOnEachStore, direct, openWorld } from "../support/world.js";
import { addPasskey, call, outcomes, PASSKEY_WRITE, passkeyLogin, refusal, sha256 } from "./account.js";

const granting = (grant_mode: string) => [direct(PASSKEY_WRITE, [], { grant_mode })];
const scopes = granting("session-bound");
const device = (fields: Partial<SoftAuthenticator> = {}) => Object.assign(new SoftAuthenticator(), fields);
const list = async (actor: Actor) => (await call(actor, "GET", "/me/passkeys")).body.credentials;

async function stepUp(actor: Actor) {
  await actor.refresh(await actor.challenge(PASSKEY_WRITE));
  return actor;
}

describeOnEachStore("a user's passkeys", (open) => {
  it("are registered once on a grant, and never on a single-use one", async () => {
    const { stub, ada, signIn } = await open({ scopes: granting("profile-bound") });
    const actors = [await stepUp(ada), await signIn(), await signIn()];
    const answers = await outcomes(actors.map((actor) => addPasskey(actor, device())));
    expect(answers).toEqual(["200", "403 insufficient_scope", "403 insufficient_scope"]);

    await stub.setStepUp({ allowed_scopes: granting("single-use") });
    const refused = await addPasskey(await stepUp(ada), device());
    expect(refused).toMatchObject(refusal("403 insufficient_scope", /make its grant_mode session-bound/));
    expect(await list(ada)).toHaveLength(1);
  });

  it("have ids that no other user can register, even at the same moment, until they are deleted", async () => {
    const { ada, signIn } = await open({ scopes });
    const { id } = device();
    const actors = [await stepUp(ada), await stepUp(await signIn(BOB))];
    const answers = await Promise.all(actors.map((actor) => addPasskey(actor, device({ id }))));
    const lost = answers.findIndex(({ outcome }) => outcome !== "200");
    expect(answers[lost]).toMatchObject(refusal("400 passkey_registration_failed", /id is already registered/));
    expect((await call(await stepUp(actors[1 - lost]), "DELETE", `/me/passkeys/${id}`)).outcome).toBe("204");
    expect((await addPasskey(actors[lost], device({ id }))).body.already_registered).toBe(false);
  });

  it("have bounds on their id, nickname and transports, past which nothing is spent", async () => {
    const { ada } = await open({ scopes });
    const ofBytes = (bytes: number) => device({ id: Buffer.alloc(bytes).toString("base64url") });
    const begin = (nickname: string) =>
      call(ada, "POST", "/me/passkeys/register/begin", { username: "user", nickname });
    await stepUp(ada);
    expect(await begin("n".repeat(257))).toMatchObject(refusal("400 bad_request", /nickname.*256/));
    const { registration_token, public_key } = (await begin("🔑".repeat(256))).body;
    const finish = async (key: SoftAuthenticator, transports: string[]) => {
      const { response, ...made } = await key.create(public_key);
      const attestation = { ...made, response: { ...response, transports } };
      return call(ada, "POST", "/me/passkeys/register/finish", { registration_token, attestation });
    };
    expect(await finish(ofBytes(1024), [])).toMatchObject(refusal("400 passkey_registration_failed", /1024 bytes/));
    for (const transports of [Array(17).fill("usb"), ["t".repeat(65)]]) {
      expect(await finish(device(), transports)).toMatchObject(refusal("400 bad_request", /transports/));
    }
    const key = ofBytes(1023);
    expect((await finish(key, Array(16).fill("t".repeat(64)))).outcome).toBe("200");
    const renamed = await call(await stepUp(ada), "PATCH", `/me/passkeys/${key.id}`, { nickname: "n".repeat(257) });
    expect(renamed).toMatchObject(refusal("400 bad_request", /nickname.*256/));
  });

  it("are listed by anyone signed in, and renamed or deleted under a scope that stays", async () => {
    const { stub, ada, signIn } = await open({ scopes });
    const [key, bob] = [device(), await stepUp(await signIn(BOB))];
    const path = `/me/passkeys/${key.id}`;
    const { credential } = (await addPasskey(await stepUp(ada), key, "Laptop")).body;
    const created_at = Math.floor(stub.now() / 1000);
    expect(credential).toMatchObject({ nickname: "Laptop", backup_state: false, created_at, last_used_at: created_at });
    for (const method of ["PATCH", "DELETE"]) {
      expect((await call(ada, method, path, { nickname: "x" })).outcome).toBe("403 insufficient_scope");
    }
    expect((await call(bob, "PATCH", path, { nickname: "Mine" })).outcome).toBe("404 not_found");
    expect((await call(bob, "DELETE", path)).outcome).toBe("204");
    expect([await list(ada), await list(bob)]).toEqual([[credential], []]);

    await stepUp(ada);
    for (const nickname of ["Phone", ""]) {
      await call(ada, "PATCH", path, { nickname });
      expect(await list(ada)).toEqual([{ ...credential, nickname: nickname || undefined }]);
    }
    expect((await call(ada, "DELETE", path)).outcome).toBe("204");
    expect(await list(ada)).toEqual([]);
    expect((await addPasskey(ada, device())).outcome).toBe("200");
  });

  it("sign their user in once for each login token, until they are deleted", async () => {
    const passkey = { login_enabled: true, granted_scopes: [PASSKEY_WRITE] };
    const { stub, signIn, advance } = await open({ scopes, passkey });
    const user = await stub.createUser({ email: "carol@example.com" });
    const key = device();
    const added = await addPasskey(await stepUp(await signIn({ ...user, email: "carol@example.com" })), key);
    expect(added.public_key.authenticatorSelection).toMatchObject({
      residentKey: "required",
      requireResidentKey: true,
    });
    await advance(7);

    const carol = await Actor.create(stub);
    key.backedUp = true;
    const { body, sent, public_key } = await passkeyLogin(carol, key);
    expect(public_key.allowCredentials).toEqual([]);
    expect((await carol.post("/login/passkey/finish", sent)).reason).toMatch(/login token is spent/);
    await carol.finalize(body.challenge_token);
    expect(decodeJwt(carol.accessToken)).toMatchObject({ sub: user.id, scope: PASSKEY_WRITE });
    const [{ created_at, last_used_at, backup_state }] = await list(carol);
    expect([last_used_at - created_at, backup_state]).toEqual([7, true]);

    await call(carol, "DELETE", `/me/passkeys/${key.id}`);
    expect((await passkeyLogin(carol, key)).outcome).toBe("401 unauthorized");
  });
});

it("answers every failed login alike, and tells the cause in the reason", async () => {
  const { ada, advance } = await openWorld({ scopes, passkey: { login_enabled: true } });
  const key = device();
  await addPasskey(await stepUp(ada), key);
  expect((await passkeyLogin(ada, key)).outcome).toBe("200");
  for (const [lie, reason] of [
    [{ userHandle: undefined }, /no userHandle/],
    [{ userHandle: "AAAA" }, /of no user/],
    [{ userHandle: sha256(BOB.id) }, /has no passkey/],
    [{ keys: device().keys }, /signature/],
    [{ counter: 0 }, /counter/],
    [{ challenge: "AAAA" }, /challenge/],
    [{ userVerified: false }, /verification/],
  ] as const) {
    expect(await passkeyLogin(ada, device({ ...key, ...lie }))).toMatchObject(refusal("401 unauthorized", reason));
  }
  const { login_token, public_key } = (await ada.post("/login/passkey/begin")).body;
  const finish = async (assertion: object) =>
    (await ada.post("/login/passkey/finish", { login_token, assertion })).outcome;
  expect(await finish({ id: 1 })).toBe("401 unauthorized");
  await advance(300);
  expect(await finish(await key.get(public_key))).toBe("401 unauthorized");
});

it("follows a passkey configuration from the management API", async () => {
  const certificate = Buffer.alloc(32, 0xab);
  const config = {
    rp_id: "shop.test",
    rp_name: "Shop",
    allowed_origins: ["https://app.shop.test"],
    user_verification: "preferred" as const,
    attestation_preference: "direct" as const,
    android_apps: [{ package_name: "test.shop", sha256_cert_fingerprints: [Array(32).fill("AB").join(":")] }],
    ios_app_ids: ["TEAM.test.shop"],
    aaguid_blocklist: ["01010101-0101-0101-0101-010101010101"],
    created_at: "2030-01-01T00:00:00Z",
  };
  const { ada } = await openWorld({ scopes, passkey: { config } });
  const android = `android:apk-key-hash:${certificate.toString("base64url")}`;
  const web = { origin: "https://app.shop.test" };
  await stepUp(ada);
  for (const [fields, reason] of [
    [{}, /not in passkey.allowed_origins/],
    [{ origin: `android:apk-key-hash:${sha256("other")}` }, /no sha256_cert_fingerprints of passkey.android_apps/],
    [{ origin: android, androidPackageName: "test.other" }, /package "test.other"/],
    [{ ...web, aaguid: Buffer.alloc(16, 1) }, /aaguid_blocklist/],
    [{ ...web, format: "android-key" }, /cannot check the format/],
  ] as const) {
    expect(await addPasskey(ada, device(fields))).toMatchObject(refusal("400 passkey_registration_failed", reason));
  }
  const allowed = [
    { ...web, userVerified: false },
    { origin: android, androidPackageName: "test.shop" },
    { origin: "https://shop.test" },
  ];
  for (const fields of allowed) {
    expect(await addPasskey(await stepUp(ada), device(fields))).toMatchObject({
      outcome: "200",
      public_key: {
        rp: { id: "shop.test", name: "Shop" },
        attestation: "direct",
        authenticatorSelection: { residentKey: "preferred", userVerification: "preferred" },
      },
    });
  }
  expect(await ada.post("/login/passkey/begin")).toMatchObject(refusal("422 passkey_not_configured", /login_enabled/));
});
