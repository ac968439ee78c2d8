// The table of faults in docs/protocol.md, in its order. `stepup-kit verify` and the stub's own tests both run it.
import { generateDpopKey } from "../../client/dpop.js";
import type { ErrorCodeOf } from "../../generated/errors.js";
import { digest } from "../lib/secrets.js";
import type { Mark } from "./case.js";
import type { Role } from "./scene.js";
import { DEVICE_HEADER } from "./session.js";
import {
  type Apply,
  body,
  builtInStep,
  claiming,
  forged,
  hoursOn,
  outwait,
  proving,
  set,
  sibling,
  without,
} from "./spoil.js";

export type Fault = {
  name: string;
  code: ErrorCodeOf<"stepUpContinue">;
  /** Default: ours. */
  mark?: Mark;
  /** Default: the main session. */
  session?: Role;
  /** It spoils a call for the second step, not for the first. */
  afterOneStep?: true;
} & ({ apply: Apply } | { /** Why nobody outside can provoke it. */ unreachable: string });

/** A list for each row of the table, with the ways to provoke it. */
export const FAULT_ROWS: [Fault, ...Fault[]][] = [
  [
    {
      name: "over the rate",
      code: "rate_limited",
      unreachable: "It takes a flood of calls, and none was refused on the way.",
    },
  ],
  [
    {
      name: "a forged bearer",
      code: "unauthorized",
      apply: ({ twist, session }) => Object.assign(twist, { bearer: forged(session.accessToken) }),
    },
    { name: "no bearer", code: "unauthorized", mark: "docs", apply: without("Authorization") },
    {
      name: "the bearer of a session that has ended",
      code: "unauthorized",
      session: "ended",
      apply: ({ session }) => session.signOut(),
    },
  ],
  [
    {
      name: "a body against the schema",
      code: "bad_request",
      apply: body('{"challenge_token":7,"verification_token":"x"}'),
    },
    { name: "a body that is not JSON", code: "bad_request", apply: body("{") },
  ],
  [
    { name: "no proof", code: "invalid_dpop_proof", mark: "docs", apply: without("DPoP") },
    {
      name: "a proof of another typ",
      code: "invalid_dpop_proof",
      apply: ({ twist }) => Object.assign(twist.proof, { header: { typ: "JWT" } }),
    },
    { name: "a proof for another method", code: "invalid_dpop_proof", apply: proving(() => ({ htm: "GET" })) },
    {
      name: "a proof for another URL",
      code: "invalid_dpop_proof",
      apply: proving(({ scene }) => ({ htu: scene.wire.urlOf("refreshSession") })),
    },
    {
      name: "a proof that is an hour old",
      code: "invalid_dpop_proof",
      apply: proving((attempt) => ({ iat: hoursOn(attempt, -1) })),
    },
    {
      name: "a proof for another bearer",
      code: "invalid_dpop_proof",
      apply: proving(() => ({ ath: digest("another") })),
    },
    {
      name: "a forged proof",
      code: "invalid_dpop_proof",
      apply: ({ twist }) => Object.assign(twist.proof, { alter: forged }),
    },
  ],
  [
    {
      name: "no step-up configuration",
      code: "not_configured",
      unreachable: "The app's configuration would have to be removed.",
    },
  ],
  [
    { name: "a forged challenge token", code: "invalid_challenge_token", apply: set({ alterChallengeToken: forged }) },
    {
      name: "a malformed challenge token",
      code: "invalid_challenge_token",
      apply: set({ alterChallengeToken: () => "x" }),
    },
    {
      name: "a login's challenge token",
      code: "invalid_challenge_token",
      apply: (attempt) => set({ alterChallengeToken: () => attempt.session.loginToken })(attempt),
    },
  ],
  [{ name: "an expired challenge token", code: "expired_challenge_token", apply: outwait }],
  [
    { name: "another user's challenge", code: "token_mismatch", unreachable: "It takes a second account." },
    {
      name: "another session's challenge",
      code: "token_mismatch",
      apply: async (attempt) => set({ session: await attempt.scene.session("second") })(attempt),
    },
  ],
  [
    {
      name: "a device proof for another challenge token",
      code: "invalid_device_proof",
      mark: "docs",
      session: "device",
      apply: ({ twist }) => Object.assign(twist, { device: { claims: { cth: digest("another") } } }),
    },
    {
      name: "a device proof for another DPoP key",
      code: "invalid_device_proof",
      mark: "docs",
      session: "device",
      apply: ({ twist }) => Object.assign(twist, { device: { claims: { jkt: digest("another") } } }),
    },
    {
      name: "a device proof by another key",
      code: "invalid_device_proof",
      mark: "sdk",
      session: "device",
      apply: async ({ twist }) => Object.assign(twist, { device: { key: await generateDpopKey() } }),
    },
    {
      name: "no device proof, after a sign-in with one",
      code: "invalid_device_proof",
      session: "device",
      apply: without(DEVICE_HEADER),
    },
  ],
  [
    {
      name: "a proof by another key",
      code: "invalid_dpop_proof",
      apply: async ({ twist }) => Object.assign(twist.proof, { key: await generateDpopKey() }),
    },
    {
      name: "the proof of the step before",
      code: "invalid_dpop_proof",
      afterOneStep: true,
      apply: ({ twist, previous }) => Object.assign(twist.headers, { DPoP: previous?.sentProof }),
    },
  ],
  [
    {
      name: "a spent challenge token",
      code: "token_reused",
      afterOneStep: true,
      apply: (attempt) => set({ challenge: attempt.previous?.challenge })(attempt),
    },
  ],
  [
    {
      name: "a verification token with a claim missing",
      code: "invalid_verification_token",
      apply: claiming(() => ({ nbf: undefined })),
    },
    {
      name: "a malformed verification token",
      code: "invalid_verification_token",
      apply: set({ alterVerificationToken: () => "x" }),
    },
    {
      name: "a forged verification token",
      code: "invalid_verification_token",
      apply: set({ alterVerificationToken: forged }),
    },
    {
      name: "an expired verification token",
      code: "invalid_verification_token",
      apply: claiming((attempt) => ({
        iat: hoursOn(attempt, -2),
        nbf: hoursOn(attempt, -2),
        exp: hoursOn(attempt, -1),
      })),
    },
    {
      name: "a verification token that is not valid yet",
      code: "invalid_verification_token",
      apply: claiming((attempt) => ({ nbf: hoursOn(attempt, 1), exp: hoursOn(attempt, 2) })),
    },
    {
      name: "a verification token of another algorithm",
      code: "invalid_verification_token",
      apply: ({ header }) => Object.assign(header, { alg: "PS256" }),
    },
    {
      name: "a verification token with an unknown kid",
      code: "invalid_verification_token",
      apply: ({ header }) => Object.assign(header, { kid: "stepup-kit-unknown" }),
    },
  ],
  [{ name: "a key set that cannot be read", code: "internal", unreachable: "The app's jwks_url would have to fail." }],
  [
    {
      name: "a verification token for another user",
      code: "token_mismatch",
      apply: claiming(({ challenge }) => ({ sub: sibling(challenge.sub) })),
    },
    {
      name: "a verification token for another challenge",
      code: "token_mismatch",
      apply: claiming(({ challenge }) => ({ challenge_id: sibling(challenge.challenge_id) })),
    },
  ],
  [
    {
      name: "a verification jti that was used",
      code: "token_reused",
      afterOneStep: true,
      apply: claiming(({ previous }) => ({ jti: previous?.claims.jti })),
    },
  ],
  [{ name: "a key that is no step", code: "step_not_found", apply: claiming(() => ({ key: "no_such_step" })) }],
  [
    {
      name: "a step that is done",
      code: "token_mismatch",
      afterOneStep: true,
      apply: claiming(({ previous }) => ({ key: previous?.challenge.current_step })),
    },
    { name: "a built-in step that the app signed for", code: "token_mismatch", apply: claiming(builtInStep) },
  ],
  [{ name: "a later step", code: "step_bypassed", apply: claiming(({ nextStep }) => ({ key: nextStep })) }],
  [
    {
      name: "a status that is not completed",
      code: "step_not_completed",
      apply: claiming(() => ({ status: "pending" })),
    },
  ],
  [
    {
      name: "an identifier that was taken meanwhile",
      code: "identifier_already_exists",
      unreachable: "It would change an account.",
    },
  ],
];
