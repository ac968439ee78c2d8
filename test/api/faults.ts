// The cases are those of `stepup-kit verify`. This adds what only the stub's own tests have: its reasons and controls.
import { expect } from "vitest";
import { Attempt } from "../../server/verify/attempt.js";
import { FAULT_ROWS, type Fault } from "../../server/verify/faults.js";
import { Scene } from "../../server/verify/scene.js";
import { declaredOutcome } from "../../server/verify/spec-check.js";
import { Wire } from "../../server/verify/wire.js";
import { ADA, BOB } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, type World, type WorldOptions } from "../support/world.js";
import { APP_KEY } from "../verify/app-key.js";

const RATE_LIMIT = 20;

export const FAULT_WORLD: WorldOptions = {
  rate_limit: { requests: RATE_LIMIT, per_seconds: 3600 },
  scopes: [direct("long", ["kyc", "approval", "audit", "verify_sms"])],
};

interface Inside {
  reason: RegExp;
  /** For a case that `verify` cannot provoke, or only by waiting. */
  apply?(attempt: Attempt, world: World): unknown;
  /** Two faults that spoil the same thing cannot be combined. */
  spoils?: string;
}

/** Where `verify` would wait and try again, these tests want the 429 itself. */
class ImpatientWire extends Wire {
  override async wait(): Promise<void> {
    throw this.pauses.at(-1);
  }
}

function sceneOf(world: World, { email: identifier, password }: { email: string; password: string }) {
  const wire = new ImpatientWire({ baseUrl: world.stub.url, fetch: checkedFetch, wait: async () => {} });
  wire.now = () => Math.floor(world.stub.now() / 1000);
  return new Scene(wire, { account: { identifier, password }, scope: "long", key: APP_KEY });
}

export const INSIDE: Record<string, Inside> = {
  "over the rate": {
    reason: /rate_limit of 20 calls/,
    apply: (_, { ada }) => Promise.all(Array.from({ length: RATE_LIMIT }, () => ada.post("/stepup/continue", {}))),
  },
  "a forged bearer": { reason: /access token has a signature that does not verify/ },
  "no bearer": { reason: /Authorization|bearer/i },
  "the bearer of a session that has ended": { reason: /session.* ended/ },
  "a body against the schema": { reason: /challenge_token/ },
  "a body that is not JSON": { reason: /JSON/ },
  "no proof": { reason: /no DPoP header/ },
  "a proof of another typ": { reason: /has the typ "JWT"/ },
  "a proof for another method": { reason: /for the method "GET"/ },
  "a proof for another URL": { reason: /is for ".*\/refresh"/ },
  "a proof that is an hour old": { reason: /iat 3600 s behind/ },
  "a proof for another bearer": { reason: /ath that is not the hash/ },
  "a forged proof": { reason: /proof has a signature that does not verify/ },
  "no step-up configuration": { reason: /no step-up configuration/, apply: (_, { stub }) => stub.removeStepUp() },
  "a forged challenge token": { reason: /challenge token has a signature that does not verify/ },
  "a malformed challenge token": { reason: /challenge token is not a well-formed JWT/ },
  "a login's challenge token": { reason: /that of a login/ },
  "an expired challenge token": { reason: /expired 0 s ago/, apply: (_, { advance }) => advance(120) },
  "another user's challenge": {
    reason: /another user/,
    spoils: "token",
    async apply(attempt, world) {
      attempt.challenge = (await Attempt.open(sceneOf(world, BOB))).challenge;
    },
  },
  "another session's challenge": { reason: /another session of this user/ },
  "a device proof for another challenge token": { reason: /has a cth that is not/ },
  "a device proof for another DPoP key": { reason: /has a jkt that is not/ },
  "a device proof by another key": { reason: /key that the session did not begin with/ },
  "no device proof, after a sign-in with one": { reason: /began with a device proof/ },
  "a proof by another key": { reason: /not the session's/ },
  "the proof of the step before": { reason: /proof was used before/ },
  "a spent challenge token": { reason: /challenge token is spent/, spoils: "token" },
  "a verification token with a claim missing": { reason: /lacks the claim nbf/ },
  "a malformed verification token": { reason: /verification token is not a well-formed JWT/ },
  "a forged verification token": { reason: /verification token has a signature that does not verify/ },
  "an expired verification token": { reason: /verification token expired 3600 s ago/ },
  "a verification token that is not valid yet": { reason: /not valid for another 3600 s/ },
  "a verification token of another algorithm": { reason: /has the algorithm "PS256"/ },
  "a verification token with an unknown kid": { reason: /which is not in the key set/ },
  "a key set that cannot be read": {
    reason: /key set at http:\/\/127\.0\.0\.1:\d+\/jwks answered 503/,
    apply({ header }, { backend }) {
      header.kid = "not-yet-fetched";
      backend.jwks = (_req, res) => res.writeHead(503).end();
    },
  },
  "a verification token for another user": { reason: /sub is "usr_ad0"/ },
  "a verification token for another challenge": { reason: /challenge_id is "cha_/ },
  "a verification jti that was used": { reason: /jti was used before/ },
  "a key that is no step": {
    reason: /no step "no_such_step"; its steps are \[kyc, approval, audit, verify_sms\]/,
    spoils: "key",
  },
  "a step that is done": { reason: /"kyc" is already done/, spoils: "key" },
  "a built-in step that the app signed for": { reason: /"verify_sms" is built in/ },
  "a later step": { reason: /"audit" comes later; "approval" is next/, spoils: "key" },
  "a status that is not completed": { reason: /status is "pending"/ },
};

function withInside(faults: Fault[]) {
  return faults
    .filter(({ name }) => name in INSIDE)
    .map((fault) => ({ ...fault, ...INSIDE[fault.name], outcome: declaredOutcome("stepUpContinue", fault.code) }));
}

export const FAULTS = withInside(FAULT_ROWS.flat());

/** Of each two rows, their first cases. */
export const PAIRS = withInside(FAULT_ROWS.map(([first]) => first)).flatMap((first, index, all) =>
  all
    .slice(index + 1)
    .filter((second) => !first.spoils || first.spoils !== second.spoils)
    .map((second) => ({ first, second })),
);

/** A good call for the second step. */
export async function prepare(world: World, { session }: Fault) {
  world.backend.keys = [APP_KEY];
  return (await Attempt.open(sceneOf(world, ADA), session)).pass();
}

export async function expectRefusal(attempt: Attempt, { outcome, reason }: { outcome: string; reason: RegExp }) {
  const answer = await attempt.send().catch((thrown) => (thrown.outcome ? thrown : Promise.reject(thrown)));
  expect([answer.outcome, answer.headers.get("X-Stub-Reason")]).toEqual([outcome, expect.stringMatching(reason)]);
}
