import type { components } from "../../../generated/types.js";
import type { PasskeyConfig } from "../../config/passkey-schema.js";
import type { Config } from "../../config/schema.js";
import { digest } from "../../lib/secrets.js";
import type { Passkey } from "../../store/tables.js";

type Schemas = components["schemas"];

export const CEREMONY_MS = 300_000;
/** COSE numbers of ES256, EdDSA and RS256. */
export const PASSKEY_ALGORITHMS = [-7, -8, -257];

/** Hashed, because WebAuthn allows 64 bytes and a user's id may be longer. */
export function userHandleOf(userId: string): string {
  return digest(userId);
}

function descriptors(passkeys: Passkey[]): Schemas["CredentialDescriptor"][] {
  return passkeys.map(({ id, transports }) => ({ type: "public-key", id, transports }));
}

export function requestOptions(
  config: PasskeyConfig,
  challenge: string,
  passkeys: Passkey[],
): Schemas["PublicKeyCredentialRequestOptions"] {
  return {
    challenge,
    timeout: CEREMONY_MS,
    rpId: config.rp_id,
    allowCredentials: descriptors(passkeys),
    userVerification: config.user_verification,
  };
}

export function creationOptions(
  { app_id, passkey: config }: Config,
  user: { id: string; name: string; displayName: string },
  challenge: string,
  passkeys: Passkey[],
): Schemas["PublicKeyCredentialCreationOptions"] {
  return {
    rp: { id: config.rp_id, name: config.rp_name || app_id },
    user: { ...user, id: userHandleOf(user.id) },
    challenge,
    pubKeyCredParams: PASSKEY_ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
    timeout: CEREMONY_MS,
    excludeCredentials: descriptors(passkeys),
    authenticatorSelection: {
      residentKey: config.login_enabled ? "required" : "preferred",
      requireResidentKey: config.login_enabled || undefined,
      userVerification: config.user_verification,
    },
    attestation: config.attestation_preference,
  };
}
