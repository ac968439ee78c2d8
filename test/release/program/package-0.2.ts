// A test and a backend, written against what 0.2 added to the entry points.
import assert from "node:assert/strict";
import { createClient, type OtpSignIn, type SessionState } from "stepup-kit/client";
import { createVerifier, type GrantStore, startServer } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { assertHolds } from "./holds.js";

const stub = await startStub({ https: true });
assert.match(stub.certificate ?? "", /BEGIN CERTIFICATE/);
assert.deepEqual([await stub.getHealth(), typeof stub.trust], [{ status: "ok" }, "function"]);

const { id: user_id, email = "" } = await stub.createUser();
const own = { user_id };
const client = createClient({ baseUrl: stub.url, fetch: stub.fetch, deviceKey: true, persist: false });
const states: SessionState[] = [];
const unsubscribe: () => void = client.subscribe((state) => void states.push(state));
const login: OtpSignIn = await client.startOtpSignIn({ identifier: { type: "email_address", value: email } });
await login.resendOtp();
await login.checkOtp((await stub.listOtps({ to: email })).at(-1)?.code ?? "");
assertHolds(states.at(-1), { signedIn: true, userId: user_id, accessToken: await client.accessToken() });
unsubscribe();

const direct = { status: "continue", granted_for: 60, grant_mode: "single-use" } as const;
const allowed_scopes = ["pay", "prld:pwd:write"].map((scope) => ({ scope, mode: "direct" as const, direct }));
await stub.setStepUp({ allowed_scopes }, own);
const { accessToken } = await client.resumeChallenge((await client.stepUp("pay")).token).redeem();

// The ids in a user's store of spent grants outlive an upgrade.
const spent: string[] = [];
const once: GrantStore = { spend: (id, seconds) => seconds > 0 && !spent.includes(id) && spent.push(id) > 0 };
const verifier = createVerifier({ baseUrl: stub.url, fetch: stub.fetch });
const { jti } = await verifier.verifyAccessToken(accessToken, { scope: "pay", once });
await assert.rejects(verifier.verifyAccessToken(accessToken, { scope: "pay", once }), { status: 403 });
assert.deepEqual([spent, typeof verifier.requireScope("pay", { once })], [[`v1 pay ${jti}`], "function"]);

await (await client.stepUp("prld:pwd:write")).redeem();
assert.equal((await client.passwordPolicy()).min_length, 8);
await client.changePassword("a-new-password");
await stub.createSession(own);
await client.revokeSessions("others");
assert.equal((await client.listSessions({ limit: 5, offset: 0 })).total, 1);
assert.deepEqual(await client.listPasskeys(), []);
for (const method of [client.renamePasskey, client.deletePasskey, client.signInWithPasskey]) assert.ok(method);

const late = await client.stepUp("pay");
assert.equal((await stub.listChallenges(own)).at(-1)?.id, late.id);
await stub.expireChallenge(late);
await assert.rejects(late.redeem(), { code: "expired_challenge_token" });
await stub.planFailure({ operation: "otpSend", error: "internal", ...own });
assert.equal((await stub.listFailures(own)).length, 1);
await stub.clearFailures(own);
await stub.removeStepUp(own);
await assert.rejects(client.stepUp("pay"), { code: "not_configured" });
await stub.restoreStepUp(own);
await stub.createSession({ ...own, scopes: ["pay"] });
await stub.expireGrant({ ...own, scope: "pay" });
await stub.expireAccessToken(own);
await stub.expireSession(own);
await assert.rejects(client.refresh(), { code: "unauthorized" });

// What protects a user from acting on everyone.
await assert.rejects(Reflect.apply(stub.reset, stub, [own]), TypeError);
await assert.rejects(Reflect.apply(stub.clearFailures, stub, [{ userId: user_id }]), TypeError);
assert.equal((await stub.fetch(`${stub.url}/_stub/failures?userId=x`, { method: "DELETE" })).status, 400);
await assert.rejects(verifier.verifyAccessToken(accessToken, { scope: undefined }), TypeError);

await (await startServer({ issuer: "stub.test" })).close();
await stub.stop();
console.log("done");
