// What the built guard costs beside the least that a backend could do: jose's jwtVerify with the key in hand.
import { exportJWK, generateKeyPair, jwtVerify, SignJWT } from "jose";
import { median, repeat, report, timed } from "./report.js";

const BUILT = new URL("../dist/server/index.mjs", import.meta.url).href;
const ROUNDS = 401;
const CALLS = 50;
const TARGET = 0.9;
const SCOPE = "transfer:write";

export async function guardRate(): Promise<void> {
  const { createVerifier }: typeof import("../server/backend/index.js") = await import(BUILT);
  const { privateKey, publicKey } = await generateKeyPair("RS256");
  const keys = [{ ...(await exportJWK(publicKey)), kid: "bench", alg: "RS256" }];
  const token = await new SignJWT({ iss: "id.test", sub: "usr_1", sid: "ses_1", jti: "1", scope: SCOPE })
    .setProtectedHeader({ alg: "RS256", typ: "JWT", kid: "bench" })
    .setExpirationTime("1h")
    .sign(privateKey);
  const verifier = createVerifier({ baseUrl: "http://id.test", fetch: async () => Response.json({ keys }) });
  const headers = { authorization: `Bearer ${token}` };
  const request = new Request("http://app.test/", { headers });
  const guard = verifier.requireScope(SCOPE);
  const refuse = (): never => {
    throw new Error("The guard refused the token.");
  };

  const plain = (): Promise<unknown> => jwtVerify(token, publicKey, { algorithms: ["RS256"], issuer: "id.test" });
  const guards: Record<string, () => Promise<unknown>> = {
    verifyRequest: () => verifier.verifyRequest(request, { scope: SCOPE }),
    requireScope: () =>
      new Promise((pass, fail) =>
        guard({ headers }, { writeHead: refuse, end: refuse }, (error) => (error ? fail(error) : pass(true))),
      ),
  };
  const msOf = (call: () => Promise<unknown>): Promise<number> => timed(() => repeat(CALLS, call));
  for (const [name, guarded] of Object.entries(guards)) {
    // Short rounds in turn, so that a change in the machine's speed reaches both alike.
    const rounds = await repeat(ROUNDS, async () => ({ plainMs: await msOf(plain), guardMs: await msOf(guarded) }));
    const ratios = rounds.map(({ plainMs, guardMs }) => plainMs / guardMs);
    const rate = Math.round((CALLS * 1000) / median(rounds.map(({ guardMs }) => guardMs)));
    report(name, `${rate} calls/s, ${median(ratios).toFixed(2)} of jwtVerify's rate`, {
      text: `at least ${TARGET}`,
      met: median(ratios) >= TARGET,
    });
  }
}
