import type { Request } from "express";
import type { Issued } from "../../auth/stepup/challenges.js";
import { exchangeOf } from "../../http/exchange.js";
import { currentStep, isCompleted } from "../../rules/challenge.js";

/** Notes for the log where the challenge now stands. */
export function noteProgress(req: Request, { challenge, body }: Issued): void {
  const exchange = exchangeOf(req);
  const state = isCompleted(challenge) ? "is completed" : `is at the step ${currentStep(challenge)}`;
  exchange.detail = `The challenge for ${challenge.scope} ${state}.`;
  exchange.challengeId = challenge.id;
  exchange.step = currentStep(challenge);
  if (body.public_key_credential_request_options?.allowCredentials?.length === 0) {
    exchange.warnings.push("The user has no passkey, so only the control API can pass this step.");
  }
}
