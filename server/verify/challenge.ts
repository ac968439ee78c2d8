import { z } from "zod";
import { Flaw, readClaims } from "../lib/jwt.js";
import { isBuiltInStep } from "../rules/names.js";
import { type Answer, succeeded, tokenIn, Unexpected } from "./answer.js";
import type { Session } from "./session.js";
import { Stopped } from "./stopped.js";

const challengeClaims = z.object({
  sub: z.string(),
  challenge_id: z.string(),
  jti: z.string(),
  exp: z.number(),
  current_step: z.string(),
  grant_mode: z.string().optional(),
  steps: z.array(z.object({ order: z.number(), key: z.string() })).nullish(),
});

export interface Challenge extends Omit<z.output<typeof challengeClaims>, "steps"> {
  token: string;
  /** The keys, in their order. */
  steps: string[];
}

export function challengeIn(answer: Answer): Challenge {
  const token = tokenIn(answer, "challenge_token");
  const claims = readClaims(token, challengeClaims);
  // The flaw may go on to quote the claim's value.
  if (claims instanceof Flaw) throw new Unexpected(answer, `its challenge token ${claims.text.split(",")[0]}`);
  return { ...claims, token, steps: (claims.steps ?? []).toSorted((a, b) => a.order - b.order).map(({ key }) => key) };
}

function unfitness({ steps }: Challenge): string | undefined {
  const firstTwo = steps.slice(0, 2);
  if (firstTwo.length < 2) return `has ${steps.length === 1 ? "one step" : "no step"}`;
  const builtIn = firstTwo.find(isBuiltInStep);
  if (builtIn) return `has ${builtIn} among its first two steps`;
  return new Set(steps).size < steps.length ? "has the same step twice" : undefined;
}

/** Each challenge is looked at anew, since a hook may decide otherwise each time. */
export async function askForScope(session: Session, scope: string): Promise<Challenge> {
  const answer = succeeded(await session.call("stepUpRequest", { scope }));
  const challenge = answer.body.status === "block" ? undefined : challengeIn(answer);
  const problem = challenge ? unfitness(challenge) : "was blocked";
  if (!challenge || problem) throw new Stopped(`The scope ${problem}. It has to begin with two custom steps.`);
  if (answer.body.status !== "review" || challenge.current_step !== challenge.steps[0]) {
    throw new Unexpected(answer, answer.problem ?? "it is not a review at its first step");
  }
  return challenge;
}
