// The shapes that the release's three entry points shared.
export type Signal = { signal?: AbortSignal };
export type Claims = Record<string, unknown>;
export type Step = { order: number; key: string; done: boolean; expiration_duration: number };
export type User = { id?: string; email?: string; phone?: string; password?: string };

export interface ClientOptions {
  baseUrl: string;
  timeoutMs?: number;
  fetch?: (request: Request) => Promise<Response>;
  now?: () => number;
  session?: { key: { privateKey: CryptoKey; publicKey: CryptoKey }; refreshToken: string; accessToken?: string };
}

interface Direct {
  identifier_types?: ("email_address" | "phone_number")[];
  status: "continue" | "review" | "block";
  granted_for?: number;
  grant_mode?: "single-use" | "session-bound" | "profile-bound";
  steps?: { order: number; key: string; expiration_duration?: number }[];
}

export interface StepUp {
  jwks_url?: string;
  step_keys?: { key: string; description?: string }[];
  allowed_scopes?: (
    | { scope: string; mode: "direct"; direct: Direct }
    | { scope: string; mode: "delegated"; delegated: { delegation_hook: string } }
    | { scope: string; mode: "managed" }
  )[];
}

export interface Config {
  $schema?: string;
  app_id?: string;
  users?: User[];
  stepup?: StepUp;
  access_token_ttl?: number;
  otp_code?: string;
  rate_limit?: { requests: number; per_seconds: number };
  dpop?: { require_challenge_jti?: boolean; require_ath?: boolean; require_nonce?: boolean };
  passkey?: { rp_id?: string };
  allowed_origins?: string[];
}
