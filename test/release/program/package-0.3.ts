// A test and a backend, written against what 0.3 added to the entry points.
import assert from "node:assert/strict";
import { createVerifier, VerificationError } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { assertHolds } from "./holds.js";

const stub = await startStub();
const user = await stub.createUser({ label: "Ada", claims: { aud: "shop" }, scopes: ["pay"] });
const { access_token } = await stub.createSession({ user_id: user.id });
const request = new Request(stub.url, { headers: { authorization: `Bearer ${access_token}` } });

const verifier = createVerifier({ baseUrl: stub.url, issuer: ["other", new URL(stub.url).host], audience: "shop" });
assert.equal((await verifier.verifyRequest(request, { scope: "pay" })).sub, user.id);
const refusal: unknown = await verifier.verifyRequest(request, { scope: "other" }).catch((error) => error);
assert.ok(refusal instanceof VerificationError);
assertHolds(await refusal.toResponse().json(), { code: "insufficient_scope" });
await assert.rejects(verifier.verifyHook(new Request(stub.url, { method: "POST", body: "{}" })), { status: 401 });

await (await stub.signIn({ user_id: user.id })).refresh();
assertHolds((await stub.readJournal(user)).at(-1)?.user_label, "Ada");
assert.deepEqual(await stub.listOtps(user), []);

await stub.stop();
console.log("done");
