// `stepup-kit-lite/server`. Neither its code nor its types may need Express or Node.
// What it reaches imports jose by subpath, since webpack in Next warns of the rest of jose on the edge.
export type { HookRequest } from "../rules/hook-format.js";
export type { AccessTokenClaims, ChallengeTokenClaims } from "./claims.js";
export type { GrantStore } from "./grant.js";
export { createVerificationSigner, type VerificationSigner } from "./signer.js";
export { VerificationError } from "./verification-error.js";
export { createVerifier, type Verifier } from "./verifier.js";
