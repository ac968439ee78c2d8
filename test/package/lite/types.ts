import { ApiError, type Client, createClient } from "stepup-kit-lite/client";
import { createVerificationSigner, createVerifier, type GrantStore, VerificationError } from "stepup-kit-lite/server";

const baseUrl = "http://127.0.0.1:4020";
const verifier = createVerifier({ baseUrl, issuer: ["localhost:4020", "127.0.0.1:4020"] });
export const client: Client = createClient({ baseUrl });
export const isRefusal = (error: unknown) => error instanceof ApiError;

export async function handle(request: Request, once: GrantStore): Promise<Response> {
  try {
    const { user_id } = await verifier.verifyHook(await request.arrayBuffer(), request.headers);
    const { sub } = await verifier.verifyAccessToken("token", { scope: "pay", once });
    const signer = await createVerificationSigner();
    // @ts-expect-error: the scope belongs in the options.
    await verifier.verifyAccessToken("token", "pay");
    // @ts-expect-error: a step needs its key.
    await signer.sign({ userId: user_id, challengeId: sub });
    // @ts-expect-error: the generated types have come along.
    await client.api.stepUpRequest({ body: { scope: 7 } });
    return Response.json(signer.jwks);
  } catch (error) {
    if (error instanceof VerificationError) return new Response(null, { status: error.status, headers: error.headers });
    throw error;
  }
}
