// One backend on Request and Response, for each runtime that has them.
import { createVerificationSigner, createVerifier, VerificationError } from "stepup-kit-lite/server";

export const DECISION = {
  status: "review",
  granted_for: 60,
  grant_mode: "single-use",
  steps: [{ order: 1, key: "kyc" }],
};

export async function createHelpers({ SERVICE_URL, STEPUP_PRIVATE_KEY }) {
  const signer = await createVerificationSigner({ privateKey: STEPUP_PRIVATE_KEY });
  const verifier = createVerifier({ baseUrl: SERVICE_URL, issuer: "id.test" });
  const spent = new Set();
  const once = { spend: (id) => !spent.has(id) && Boolean(spent.add(id)) };
  async function approve(challengeToken) {
    const { sub, challenge_id } = await verifier.verifyChallengeToken(challengeToken);
    return signer.sign({ userId: sub, challengeId: challenge_id, key: "kyc" });
  }
  return { signer, verifier, once, approve };
}

export async function handle(request, { signer, verifier, once, approve }) {
  try {
    switch (new URL(request.url).pathname) {
      case "/jwks":
        return Response.json(signer.jwks);
      case "/hook":
        await verifier.verifyHook(request);
        return Response.json(DECISION);
      case "/approve":
        return new Response(await approve(await request.text()));
      default:
        return new Response((await verifier.verifyRequest(request, { scope: "pay", once })).sub);
    }
  } catch (error) {
    if (error instanceof VerificationError) return error.toResponse();
    throw error;
  }
}
