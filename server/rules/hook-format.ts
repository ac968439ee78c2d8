// What the stub sends to a delegation hook, shared with the helpers that check it on the backend's side.
import type { Identifier } from "./identifiers.js";

/** The body of a call to the delegation hook. */
export interface HookRequest {
  scope_requested: string;
  user_id: string;
  identifiers: Identifier[];
  signals: { user_agent: string; platform: string; ip: string };
  metadata?: Record<string, string>;
}

export const SIGNATURE_HEADER = "X-Webhook-Signature";
export const KEY_ID_HEADER = "X-Webhook-Signature-Key-Id";
export const SIGNATURE_PREFIX = "rsassa-pss-sha256=";
export const SALT_BYTES = 32;
