import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import { createVerificationSigner } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { operations } from "../generated/operations.js";
import { CONNECTIONS, httpPost, sendAll } from "./load.js";
import { freePort, type Server } from "./servers.js";

const SCOPE = "transfer:write";
const LIFE_SECONDS = 600;

export interface Workload {
  /** Opens challenges on the stub, and returns a call to /stepup/continue for each, with tokens of its own. */
  prepare(count: number): Promise<Buffer[]>;
  /** Moves the stub's clock past the end of every challenge and token so far. */
  expire(): Promise<void>;
  close(): void;
}

/** An app with a real key set over HTTP, and a session for each connection. */
export async function createWorkload(server: Server): Promise<Workload> {
  const control = connectStub(server.url);
  let skipped = 0;
  const now = (): number => Date.now() + skipped * 1000;
  const signer = await createVerificationSigner({ now });
  const backendPort = await freePort();
  const backend = createServer(signer.serveJwks).listen(backendPort, "127.0.0.1");
  await once(backend, "listening");
  const steps = ["kyc", "approval"].map((key, order) => ({ order, key, expiration_duration: LIFE_SECONDS }));
  await control.setStepUp({
    jwks_url: `http://127.0.0.1:${backendPort}/`,
    step_keys: steps.map(({ key }) => ({ key })),
    allowed_scopes: [{ scope: SCOPE, mode: "direct", direct: { status: "review", steps } }],
  });

  const users = new Map<unknown, { key: CryptoKey; jwk: object; bearer: Record<string, string>; ath: string }>();
  while (users.size < CONNECTIONS) {
    const { privateKey: key, publicKey } = await generateKeyPair("ES256");
    const jwk = { ...(await exportJWK(publicKey)) };
    const exp = Math.floor(now() / 1000) + 86_400;
    const { user_id, access_token } = await control.createSession({ dpop_jwk: jwk, claims: { exp } });
    const ath = createHash("sha256").update(access_token).digest("base64url");
    users.set(user_id, { key, jwk, bearer: { Authorization: `Bearer ${access_token}` }, ath });
  }
  const { host } = new URL(server.url);
  const openings = [...users.values()].map(({ bearer }) =>
    httpPost(host, operations.stepUpRequest.path, bearer, { scope: SCOPE }),
  );

  async function continueCall(opened: string): Promise<Buffer> {
    const { challenge_token } = JSON.parse(opened);
    const { sub = "", jti, challenge_id } = decodeJwt<{ challenge_id: string }>(challenge_token);
    const user = users.get(sub);
    if (!user) throw new Error("A challenge is for an unknown user.");
    const { path } = operations.stepUpContinue;
    const verification_token = await signer.sign({ userId: sub, challengeId: challenge_id, key: "kyc" });
    const DPoP = await new SignJWT({ jti, htm: "POST", htu: server.url + path, ath: user.ath })
      .setIssuedAt(new Date(now()))
      .setProtectedHeader({ typ: "dpop+jwt", alg: "ES256", jwk: user.jwk })
      .sign(user.key);
    return httpPost(host, path, { ...user.bearer, DPoP }, { challenge_token, verification_token });
  }

  return {
    async prepare(count) {
      const requests = Array.from({ length: Math.ceil(count / openings.length) }, () => openings).flat();
      return Promise.all((await sendAll(server.port, requests.slice(0, count))).map(continueCall));
    },
    async expire() {
      skipped += LIFE_SECONDS;
      await control.changeClock({ advance: LIFE_SECONDS });
    },
    close: () => backend.close().closeAllConnections(),
  };
}
