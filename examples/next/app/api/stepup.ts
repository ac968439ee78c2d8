import { createVerificationSigner, createVerifier, VerificationError } from "stepup-kit-lite/server";

export const verifier = createVerifier({ baseUrl: `https://${process.env.NEXT_PUBLIC_PRELUDE_DOMAIN ?? ""}` });
export const signer = await createVerificationSigner({ privateKey: process.env.STEPUP_PRIVATE_KEY ?? "" });

export function refuse(error: unknown): Response {
  if (error instanceof VerificationError) return error.toResponse();
  throw error;
}
