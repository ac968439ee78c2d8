import { z } from "zod";
import { Flaw, readClaims, signatureFlaw } from "../../lib/jwt.js";
import { digest } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { normalizeHtu } from "./htu.js";
import { proofKeyOf } from "./proof-key.js";

export const PROOF_LEEWAY_SECONDS = 60;

const proofClaims = z.object({
  jti: z.string().min(1).max(limits.jtiLength),
  htm: z.string(),
  htu: z.string(),
  iat: z.number(),
  exp: z.number().optional(),
  nbf: z.number().optional(),
  ath: z.string().optional(),
  nonce: z.string().optional(),
});

export interface Proof {
  jti: string;
  iat: number;
  nonce: string | undefined;
  thumbprint: string;
}

export interface ProofTarget {
  method: string;
  url: string;
  /** Unix seconds. */
  now: number;
  accessToken?: string;
  requireAth?: boolean;
}

export type ProofRefusal = Refusal<"invalid_dpop_proof">;

export const NO_PROOF = refuse("invalid_dpop_proof", "The request has no DPoP header.");

export function refuseProof(flaw: string): ProofRefusal {
  return refuse("invalid_dpop_proof", `The DPoP proof ${flaw}.`);
}

function sameUrl(htu: string, url: string): boolean {
  if (htu === url) return true;
  const normalized = normalizeHtu(htu);
  return normalized !== undefined && normalized === normalizeHtu(url);
}

/** Why a proof's `htm` and `htu` are not this request's. */
export function targetFlaw(
  { htm, htu }: { htm: string; htu: string },
  { method, url }: Pick<ProofTarget, "method" | "url">,
): Flaw | undefined {
  if (htm !== method) return new Flaw(`is for the method ${quote(htm)}, not ${method}`);
  if (sameUrl(htu, url)) return undefined;
  const named = quote(htu.replace(/[?#].*/s, ""));
  return new Flaw(`is for ${named}, but the request came to ${quote(url)} (behind a proxy, set --public-url)`);
}

/**
 * The checks of https://www.rfc-editor.org/rfc/rfc9449#section-4.3 that need no state, by their numbers there.
 * Not checked here: the nonce (10), that the key is the session's (12), and replay. Those are in `admit.ts`.
 */
export async function verifyProof(proof: string, target: ProofTarget): Promise<Proof | ProofRefusal> {
  // 1. Node joins repeated headers with a comma, which no JWT contains.
  if (proof.includes(",")) return refuseProof("must be the only one, but the request has several");
  // 4, 5, 7
  const signer = await proofKeyOf(proof);
  if (signer instanceof Flaw) return refuseProof(signer.text);
  // 2, 3
  const claims = readClaims(proof, proofClaims);
  if (claims instanceof Flaw) return refuseProof(claims.text);
  // 6
  const forged = await signatureFlaw(proof, signer.key, signer.alg);
  if (forged) return refuseProof(forged.text);
  // 8, 9
  const misdirected = targetFlaw(claims, target);
  if (misdirected) return refuseProof(misdirected.text);
  // 11
  const age = target.now - claims.iat;
  if (Math.abs(age) > PROOF_LEEWAY_SECONDS) {
    const distance = `${Math.round(Math.abs(age))} s ${age > 0 ? "behind" : "ahead of"}`;
    return refuseProof(`has an iat ${distance} the stub's clock, and ${PROOF_LEEWAY_SECONDS} s is the limit`);
  }
  // RFC 9449 asks for neither claim, but RFC 7519 binds us to them when they are there.
  const { exp = Number.POSITIVE_INFINITY, nbf = 0 } = claims;
  if (exp <= target.now - PROOF_LEEWAY_SECONDS || nbf > target.now + PROOF_LEEWAY_SECONDS) {
    return refuseProof("is outside the time that its own exp and nbf allow");
  }
  // 12. Prelude's SDKs send no ath, so by default it is checked only when present.
  if (target.accessToken !== undefined) {
    if (claims.ath === undefined && target.requireAth) return refuseProof("lacks ath, and dpop.require_ath is on");
    if (claims.ath !== undefined && claims.ath !== digest(target.accessToken)) {
      return refuseProof("has an ath that is not the hash of this request's access token");
    }
  }
  return { jti: claims.jti, iat: claims.iat, nonce: claims.nonce, thumbprint: signer.thumbprint };
}
