// @simplewebauthn/server is slow to load, so it is imported on the first ceremony.
import { z } from "zod";
import type { components } from "../../../generated/types.js";
import type { PasskeyConfig } from "../../config/passkey-schema.js";
import type { Config } from "../../config/schema.js";
import type { Clock } from "../../lib/clock.js";
import { messageOf, quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Passkey } from "../../store/tables.js";
import { PASSKEY_ALGORITHMS, userHandleOf } from "./options.js";
import { type ClientData, originProblem } from "./origins.js";

type Schemas = components["schemas"];

type Verifier = { config: Config; clock: Clock };

const clientData = z.object({ origin: z.string(), androidPackageName: z.string().optional() });

/** The library wants a list of origins, and ours is open: loopback on any port. */
function expectations(
  config: Config,
  challenge: string,
  clientDataJSON: string,
): { expectedChallenge: string; expectedOrigin: string; expectedRPID: string; requireUserVerification: boolean } {
  let client: ClientData;
  try {
    client = clientData.parse(JSON.parse(Buffer.from(clientDataJSON, "base64url").toString()));
  } catch {
    throw new Error("clientDataJSON is not base64url JSON with an origin");
  }
  const problem = originProblem(config, client);
  if (problem) throw new Error(problem);
  return {
    expectedChallenge: challenge,
    expectedOrigin: client.origin,
    expectedRPID: config.passkey.rp_id,
    requireUserVerification: config.passkey.user_verification === "required",
  };
}

/** Returns the passkey that signed, as it is after this use. */
export async function verifyAssertion(
  { config, clock }: Verifier,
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
    if (!verified) return failed("its signature does not verify");
    const { newCounter, credentialBackedUp } = authenticationInfo;
    return { ...passkey, counter: newCounter, backedUp: credentialBackedUp, lastUsedAt: clock.seconds() };
  } catch (error) {
    return failed(messageOf(error));
  }
}

/**
 * For most formats, the library would fetch revocation lists from addresses in the request. For "packed" it knows no
 * root, and so checks the signature and the certificate alone.
 */
function formatProblem(
  { attestation_preference }: PasskeyConfig,
  format: string,
  chained: boolean,
): string | undefined {
  if (format === "none" || (format === "packed" && !chained)) return undefined;
  if (attestation_preference === "none") {
    return 'it has a certificate chain, where the options asked for the attestation "none"';
  }
  return format === "packed" ? undefined : `the stub cannot check the format ${quote(format)}, but only "packed"`;
}

function modelProblem({ aaguid_allowlist, aaguid_blocklist }: PasskeyConfig, aaguid: string): string | undefined {
  if (aaguid_blocklist.includes(aaguid)) return `its model ${aaguid} is in passkey.aaguid_blocklist`;
  if (aaguid_allowlist.length === 0 || aaguid_allowlist.includes(aaguid)) return undefined;
  return `its model ${aaguid} is not in passkey.aaguid_allowlist`;
}

export async function verifyAttestation(
  { config, clock }: Verifier,
  attestation: Schemas["PasskeyAttestation"],
  challenge: string,
): Promise<Passkey | Refusal<"passkey_registration_failed">> {
  const failed = (problem: string): Refusal<"passkey_registration_failed"> =>
    refuse("passkey_registration_failed", `The passkey attestation was refused: ${problem}.`);
  const { transports, ...response } = attestation.response;

  const { verifyRegistrationResponse } = await import("@simplewebauthn/server");
  const { decodeAttestationObject } = await import("@simplewebauthn/server/helpers");
  try {
    const statement = decodeAttestationObject(Buffer.from(response.attestationObject, "base64url"));
    const unchecked = formatProblem(config.passkey, statement.get("fmt"), Boolean(statement.get("attStmt").get("x5c")));
    if (unchecked) return failed(unchecked);
    const { registrationInfo } = await verifyRegistrationResponse({
      response: { ...attestation, response, clientExtensionResults: {} },
      supportedAlgorithmIDs: PASSKEY_ALGORITHMS,
      ...expectations(config, challenge, response.clientDataJSON),
    });
    if (!registrationInfo) return failed("its signature does not verify");
    const { id, publicKey, counter } = registrationInfo.credential;
    if (id !== attestation.id) return failed("its id is not that of the credential inside it");
    const bytes = Buffer.byteLength(id, "base64url");
    if (bytes > limits.credentialIdBytes) {
      return failed(`its id has ${bytes} bytes, and WebAuthn allows ${limits.credentialIdBytes}`);
    }
    const unwanted = modelProblem(config.passkey, registrationInfo.aaguid);
    if (unwanted) return failed(unwanted);
    return {
      id,
      publicKey: Buffer.from(publicKey).toString("base64url"),
      counter,
      transports,
      backedUp: registrationInfo.credentialBackedUp,
      createdAt: clock.seconds(),
    };
  } catch (error) {
    return failed(messageOf(error));
  }
}
