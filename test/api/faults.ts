// The table of faults of /stepup/continue, in its order. Each row spoils one thing about a good call.
import { decodeJwt } from "jose";
import { BOB, newKey, type Twist, tamper } from "../support/actor.js";
import { direct, firstKey, secondKey, type World, type WorldOptions } from "../support/world.js";

export const RATE_LIMIT = 20;

export const FAULT_WORLD: WorldOptions = {
  rate_limit: { requests: RATE_LIMIT, per_seconds: 3600 },
  scopes: [direct("three", ["kyc", "approval", "audit"])],
};

/** A call that is still to be made, for the second of three steps. */
export class Attempt {
  claims: Record<string, unknown> = {};
  signer = firstKey;
  twist: Required<Pick<Twist, "headers" | "proof">> & Twist = { headers: {}, proof: {} };
  /** The token to send. `current` is the good one. */
  token: string;
  alter = (token: string) => token;

  constructor(
    readonly world: World,
    readonly spent: string,
    readonly spentJti: string,
    readonly current: string,
  ) {
    this.token = current;
  }

  static async prepare(world: World) {
    const first = await world.ada.challenge("three");
    const approval = await world.backend.approve(first);
    const { body } = await world.ada.continue(first, approval);
    return new Attempt(world, first, String(decodeJwt(approval).jti), body.challenge_token);
  }

  async send() {
    const verification = await this.world.backend.approve(this.token, this.claims, this.signer);
    return this.world.ada.continue(this.alter(this.token), verification, this.twist);
  }
}

export interface Fault {
  name: string;
  outcome: string;
  reason: RegExp;
  apply(attempt: Attempt): unknown;
  /** Two faults that spoil the same thing cannot be combined. */
  spoils?: string;
}

export const FAULTS: Fault[] = [
  {
    name: "over the rate",
    outcome: "429 rate_limited",
    reason: /rate_limit of 20 calls/,
    apply: ({ world }) => Promise.all(Array.from({ length: RATE_LIMIT }, () => world.ada.post("/stepup/continue", {}))),
  },
  {
    name: "a forged bearer",
    outcome: "401 unauthorized",
    reason: /access token has a signature that does not verify/,
    apply: ({ twist, world }) => {
      twist.headers.Authorization = `Bearer ${tamper(world.ada.accessToken, { scope: "all" })}`;
    },
  },
  {
    name: "a body against the schema",
    outcome: "400 bad_request",
    reason: /challenge_token/,
    apply: ({ twist }) => {
      twist.raw = '{"challenge_token":7,"verification_token":"x"}';
    },
  },
  {
    name: "no proof",
    outcome: "401 invalid_dpop_proof",
    reason: /no DPoP header/,
    apply: ({ twist }) => {
      twist.headers.DPoP = undefined;
    },
  },
  {
    name: "no step-up configuration",
    outcome: "422 not_configured",
    reason: /no step-up configuration/,
    apply: ({ world }) => world.stub.removeStepUp(),
  },
  {
    name: "a forged challenge token",
    outcome: "400 invalid_challenge_token",
    reason: /signature that does not verify/,
    apply: (attempt) => {
      attempt.alter = (token) => tamper(token, { current_step: "completed" });
    },
  },
  {
    name: "an expired challenge token",
    outcome: "400 expired_challenge_token",
    reason: /expired 0 s ago/,
    apply: ({ world }) => world.advance(120),
  },
  {
    name: "another user's challenge",
    outcome: "400 token_mismatch",
    reason: /another user/,
    spoils: "token",
    apply: async (attempt) => {
      attempt.token = await (await attempt.world.signIn(BOB)).challenge("three");
    },
  },
  {
    name: "a proof by another key",
    outcome: "401 invalid_dpop_proof",
    reason: /not the session's/,
    apply: async ({ twist }) => {
      twist.proof.key = await newKey();
    },
  },
  {
    name: "a spent challenge token",
    outcome: "409 token_reused",
    reason: /challenge token is spent/,
    spoils: "token",
    apply: (attempt) => {
      attempt.token = attempt.spent;
    },
  },
  {
    name: "a verification token with a claim missing",
    outcome: "400 invalid_verification_token",
    reason: /lacks the claim nbf/,
    apply: ({ claims }) => Object.assign(claims, { nbf: undefined }),
  },
  {
    name: "a key set that cannot be read",
    outcome: "500 internal",
    reason: /key set at http:\/\/127\.0\.0\.1:\d+\/jwks answered 503/,
    apply: (attempt) => {
      attempt.signer = secondKey;
      attempt.world.backend.jwks = (_req, res) => res.writeHead(503).end();
    },
  },
  {
    name: "a verification token for another user",
    outcome: "400 token_mismatch",
    reason: /sub is "usr_bob"/,
    apply: ({ claims }) => Object.assign(claims, { sub: BOB.id }),
  },
  {
    name: "a verification jti that was used",
    outcome: "409 token_reused",
    reason: /jti was used before/,
    apply: ({ claims, spentJti }) => Object.assign(claims, { jti: spentJti }),
  },
  {
    name: "a key that is no step",
    outcome: "404 step_not_found",
    reason: /no step "selfie"; its steps are \[kyc, approval, audit\]/,
    spoils: "key",
    apply: ({ claims }) => Object.assign(claims, { key: "selfie" }),
  },
  {
    name: "a step that is done",
    outcome: "400 token_mismatch",
    reason: /"kyc" is already done/,
    spoils: "key",
    apply: ({ claims }) => Object.assign(claims, { key: "kyc" }),
  },
  {
    name: "a later step",
    outcome: "400 step_bypassed",
    reason: /"audit" comes later; "approval" is next/,
    spoils: "key",
    apply: ({ claims }) => Object.assign(claims, { key: "audit" }),
  },
  {
    name: "a status that is not completed",
    outcome: "400 step_not_completed",
    reason: /status is "pending"/,
    apply: ({ claims }) => Object.assign(claims, { status: "pending" }),
  },
];
