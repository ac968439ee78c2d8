import { NOT_CONFIGURED, passStep, unspentChallenge, verifyOwnChallengeToken } from "../../auth/stepup/challenges.js";
import { evidenceOf } from "../../auth/stepup/evidence.js";
import type { Stub } from "../../auth/stub.js";
import { isRefusal } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import { admitStepProofs, type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { noteProgress } from "./progress.js";

/** The checks come in the order of the table of faults in docs/protocol.md. */
export function stepUpContinue(stub: Stub): StubHandlers["stepUpContinue"] {
  return async ({ body, headers, credentials, req }) => {
    const { session } = credentials.accessTokenAuth;
    const proof = await verifyRequestProof(stub, req, credentials.dpopProof, credentials.accessTokenAuth);
    if (isRefusal(proof)) return proof;
    const config = await stub.stepUps.of(session.userId);
    if (!config) return NOT_CONFIGURED;
    const claims = await verifyOwnChallengeToken(stub, body.challenge_token, session);
    if (isRefusal(claims)) return claims;
    const step = { session, token: body.challenge_token, claims, proof, headers };
    const notAdmitted = await admitStepProofs(stub, req, step);
    if (notAdmitted) return notAdmitted;

    return untilSettled(async () => {
      const challenge = await unspentChallenge(stub, claims);
      if (isRefusal(challenge)) return challenge;
      const found = await evidenceOf(stub, challenge, body, config.jwks_url);
      if (isRefusal(found)) return found;
      const issued = await passStep(stub, challenge, found.evidence, { alongside: found.spends });
      if (issued === CONFLICT || isRefusal(issued)) return issued;
      noteProgress(req, issued);
      return { status: 200, body: issued.body } as const;
    });
  };
}
