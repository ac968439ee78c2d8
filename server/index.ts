export type { ServerOptions } from "./app/options.js";
export { type RunningServer, startServer } from "./app/server.js";
export { createVerificationSigner, type VerificationSigner } from "./backend/signer.js";
export { VerificationError } from "./backend/verification-error.js";
export {
  type AccessTokenClaims,
  type ChallengeTokenClaims,
  createVerifier,
  type Verifier,
} from "./backend/verifier.js";
export { loadConfig } from "./config/load.js";
export type { ConfigInput } from "./config/schema.js";
export type { HookRequest } from "./rules/hook-format.js";
