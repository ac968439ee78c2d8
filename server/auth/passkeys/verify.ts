// @simplewebauthn/server is slow to load, so it is imported on the first ceremony.
import { z } from "zod";
import type { components } from "../../../generated/types.js";
import { isAllowedOrigin } from "../../config/origins.js";
import type { Config } from "../../config/schema.js";
import { messageOf, quote } from "../../lib/text.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Passkey } from "../../store/tables.js";
import { PASSKEY_ALGORITHMS, userHandleOf } from "./options.js";

type Schemas = components["schemas"];

const clientData = z.object({ origin: z.string() });

/** The library wants a list of origins, and ours is open: loopback on any port. */
function expectations(
  config: Config,
  challenge: string,
  clientDataJSON: string,
): { expectedChallenge: string; expectedOrigin: string; expectedRPID: string; requireUserVerification: true } {
  let origin: string;
  try {
    origin = clientData.parse(JSON.parse(Buffer.from(clientDataJSON, "base64url").toString())).origin;
  } catch {
    throw new Error("clientDataJSON is not base64url JSON with an origin");
  }
  if (!isAllowedOrigin(config, origin)) {
    throw new Error(`its origin ${quote(origin)} is neither loopback nor in allowed_origins`);
  }
  return {
    expectedChallenge: challenge,
    expectedOrigin: origin,
    expectedRPID: config.passkey.rp_id,
    requireUserVerification: true,
  };
}

/** Returns the passkey that signed, with its new counter. */
export async function verifyAssertion(
  config: Config,
  assertion: Schemas["PasskeyAssertion"],
  expected: { challenge: string; userId: string; passkeys: Passkey[] },
): Promise<Passkey | Refusal<"passkey_step_unavailable">> {
  const failed = (problem: string): Refusal<"passkey_step_unavailable"> =>
    refuse("passkey_step_unavailable", `The passkey assertion was refused: ${problem}.`);
  const passkey = expected.passkeys.find(({ id }) => id === assertion.id);
  if (!passkey) {
    return failed(expected.passkeys.length > 0 ? "its credential is not one of the user's" : "the user has no passkey");
  }
  const { userHandle, ...response } = assertion.response;
  if (userHandle && userHandle !== userHandleOf(expected.userId)) return failed("its userHandle is another user's");

  const { verifyAuthenticationResponse } = await import("@simplewebauthn/server");
  try {
    const { verified, authenticationInfo } = await verifyAuthenticationResponse({
      response: { ...assertion, response, clientExtensionResults: {} },
      credential: { id: passkey.id, counter: passkey.counter, publicKey: Buffer.from(passkey.publicKey, "base64url") },
      ...expectations(config, expected.challenge, response.clientDataJSON),
    });
    return verified ? { ...passkey, counter: authenticationInfo.newCounter } : failed("its signature does not verify");
  } catch (error) {
    return failed(messageOf(error));
  }
}

export async function verifyAttestation(
  config: Config,
  attestation: Schemas["PasskeyAttestation"],
  challenge: string,
): Promise<Passkey | Refusal<"passkey_registration_failed">> {
  const failed = (problem: string): Refusal<"passkey_registration_failed"> =>
    refuse("passkey_registration_failed", `The passkey attestation was refused: ${problem}.`);
  const { transports, ...response } = attestation.response;

  const { verifyRegistrationResponse } = await import("@simplewebauthn/server");
  const { decodeAttestationObject } = await import("@simplewebauthn/server/helpers");
  try {
    // Checking a certificate chain would make the library fetch revocation lists from addresses in the request.
    const statement = decodeAttestationObject(Buffer.from(response.attestationObject, "base64url"));
    const format = statement.get("fmt");
    if (format !== "none" && (format !== "packed" || statement.get("attStmt").get("x5c"))) {
      return failed('it has a certificate chain, where the options asked for the attestation "none"');
    }
    const { registrationInfo } = await verifyRegistrationResponse({
      response: { ...attestation, response, clientExtensionResults: {} },
      supportedAlgorithmIDs: PASSKEY_ALGORITHMS,
      ...expectations(config, challenge, response.clientDataJSON),
    });
    if (!registrationInfo) return failed("its signature does not verify");
    const { id, publicKey, counter } = registrationInfo.credential;
    if (id !== attestation.id) return failed("its id is not that of the credential inside it");
    return { id, publicKey: Buffer.from(publicKey).toString("base64url"), counter, transports };
  } catch (error) {
    return failed(messageOf(error));
  }
}
