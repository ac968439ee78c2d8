import type { Request } from "express";
import type { Authenticators, Handlers } from "../../generated/server.js";
import type { Caller } from "../auth/accounts/scopes.js";
import { liveSession } from "../auth/accounts/sessions.js";
import {
  type DeviceProofRefusal,
  type DeviceProofTarget,
  MISSING_DEVICE_PROOF,
  verifyDeviceProof,
} from "../auth/dpop/device-proof.js";
import { type Proof, type ProofRefusal, verifyProof } from "../auth/dpop/verify.js";
import type { Stub } from "../auth/stub.js";
import type { ChallengeClaims } from "../auth/tokens/challenge.js";
import { checkEarlyExpiry } from "../auth/tokens/early-expiry.js";
import { exchangeOf, pathOf } from "../http/exchange.js";
import { isRefusal } from "../rules/refusal.js";
import type { Session } from "../store/tables.js";

/**
 * Only the bearer is verified ahead of the handler. The others reach it as text: a proof's checks are
 * interleaved with those of the body's tokens, and the opaque tokens are read in the step that spends them.
 */
export interface Principals {
  accessTokenAuth: Caller;
  dpopProof: string;
  refreshTokenHeader: string;
  refreshTokenCookie: string;
  otpTicketHeader: string;
  otpTicketCookie: string;
}

export type StubHandlers = Handlers<Principals>;

export function authenticators(stub: Stub): Authenticators<Principals> {
  const asText = (credential: string): string => credential;
  return {
    async accessTokenAuth(accessToken, { req }) {
      const claims = await stub.accessTokens.verify(accessToken);
      if (isRefusal(claims)) return claims;
      const session = await liveSession(stub.store, claims.sid, claims.sub);
      if (isRefusal(session)) return session;
      exchangeOf(req).userId = session.userId;
      return checkEarlyExpiry(session, accessToken, claims) ?? { accessToken, claims, session };
    },
    dpopProof: asText,
    refreshTokenHeader: asText,
    refreshTokenCookie: asText,
    otpTicketHeader: asText,
    otpTicketCookie: asText,
  };
}

function urlOf(req: Request): string {
  return exchangeOf(req).baseUrl + pathOf(req);
}

export function verifyRequestProof(
  stub: Stub,
  req: Request,
  proof: string,
  caller?: Caller,
): Promise<Proof | ProofRefusal> {
  return verifyProof(proof, {
    method: req.method,
    url: urlOf(req),
    now: stub.clock.seconds(),
    accessToken: caller?.accessToken,
    requireAth: stub.config.dpop.require_ath,
  });
}

export type DeviceHeaders = { "Prelude-Device-Proof"?: string };

/** Gives the thumbprint of the device's key, if the request has a device proof. */
export function verifyRequestDevice(
  req: Request,
  { "Prelude-Device-Proof": proof }: DeviceHeaders,
  target: Omit<DeviceProofTarget, "method" | "url">,
): Promise<string | DeviceProofRefusal> | DeviceProofRefusal | undefined {
  if (proof !== undefined) return verifyDeviceProof(proof, { ...target, method: req.method, url: urlOf(req) });
  return target.boundKey === undefined ? undefined : MISSING_DEVICE_PROOF;
}

/** For the calls that pass a step. The device proof comes first, as a bad one must not use up the DPoP proof. */
export async function admitStepProofs(
  stub: Stub,
  req: Request,
  step: { session: Session; token: string; claims: ChallengeClaims; proof: Proof; headers: DeviceHeaders },
): Promise<ProofRefusal | DeviceProofRefusal | undefined> {
  const { session, token, claims, proof, headers } = step;
  const target = { challengeToken: token, dpop: proof, boundKey: session.deviceKey };
  const device = await verifyRequestDevice(req, headers, target);
  if (isRefusal(device)) return device;
  return stub.proofs.admitForStep(proof, { session, challengeJti: claims.jti, warnings: exchangeOf(req).warnings });
}
