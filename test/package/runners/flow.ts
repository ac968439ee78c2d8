// What a project's tests do beyond the README's, for every runner. It knows no runner: the caller brings the timers.
import * as assert from "node:assert";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { ApiError, createClient } from "stepup-kit/client";
import { createVerificationSigner, createVerifier } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";

const steps = [{ order: 1, key: "kyc", expiration_duration: 60 }];
const decision = { status: "review", granted_for: 60, grant_mode: "single-use", steps };
const caught = (work: Promise<unknown>) =>
  work.then(
    () => assert.fail("It did not reject."),
    (error) => error,
  );

let signing: ReturnType<typeof createVerificationSigner> | undefined;

export async function flow({ afterStart = () => {}, store }: { afterStart?: () => unknown; store?: string } = {}) {
  signing ??= createVerificationSigner({ now: () => Date.now() });
  const signer = await signing;
  const backend = createServer((req, res) => {
    if (req.url === "/keys") return signer.serveJwks(req, res);
    res.setHeader("Content-Type", "application/json");
    req.resume().on("end", () => res.end(JSON.stringify(decision)));
  });
  await once(backend.listen(0, "127.0.0.1"), "listening");
  const { port } = backend.address() as AddressInfo;
  try {
    await using stub = await startStub({
      store,
      config: {
        app_id: `app${port}`,
        users: [{ id: "usr_ada", email: "ada@example.com", password: "correct-horse" }],
        stepup: {
          jwks_url: `http://127.0.0.1:${port}/keys`,
          step_keys: [{ key: "kyc" }],
          allowed_scopes: [
            { scope: "pay", mode: "delegated", delegated: { delegation_hook: `http://127.0.0.1:${port}` } },
          ],
        },
      },
    });
    afterStart();

    // The app's own client, on the environment's fetch. The stub calls the hook and fetches the keys.
    const client = createClient({ baseUrl: stub.url });
    await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
    await stub.planFailure({ operation: "stepUpRequest", delay_ms: 20 });
    const challenge = await client.stepUp("pay", { signal: new AbortController().signal });
    await challenge.submit(await signer.sign({ userId: "usr_ada", challengeId: challenge.id, key: "kyc" }));
    const { accessToken } = await challenge.redeem();
    const verifier = createVerifier({ baseUrl: stub.url, now: stub.now });
    assert.strictEqual((await verifier.verifyAccessToken(accessToken)).scope, "pay");

    const other = await stub.signIn();
    assert.ok((await caught(other.stepUp("unknown"))) instanceof ApiError);
    assert.ok(Math.abs(stub.now() - Date.now()) < 5000, "The stub's clock follows Date.");
    assert.match((await caught(startStub({ port }))).message, /is already in use/);

    backend.close().closeAllConnections();
    assert.match((await caught(other.stepUp("pay"))).reason, /ECONNRE|other side closed|socket hang up/);
  } finally {
    backend.close().closeAllConnections();
  }
}
