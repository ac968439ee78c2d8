// Beside the table of faults: what succeeds, what is good only once, and DPoP on the session's own calls.
import { randomUUID } from "node:crypto";
import { compactVerify, createLocalJWKSet } from "jose";
import { generateDpopKey } from "../../client/dpop.js";
import { type Claims, peekClaims } from "../lib/jwt.js";
import { COMPLETED, isBuiltInStep } from "../rules/names.js";
import { type Answer, succeeded, tokenIn, Unexpected } from "./answer.js";
import { Attempt } from "./attempt.js";
import type { Case } from "./case.js";
import type { Scene } from "./scene.js";
import type { Twist } from "./session.js";
import { declaredOutcome } from "./spec-check.js";
import { Skipped } from "./stopped.js";

async function stepWithProof(scene: Scene, claims: Claims): Promise<Answer> {
  const attempt = await Attempt.open(scene);
  attempt.twist.proof.claims = claims;
  return attempt.tryToPass();
}

async function retryAfterRefusal(scene: Scene): Promise<Answer> {
  const attempt = await Attempt.open(scene);
  attempt.claims.status = "pending";
  const refusal = await attempt.send();
  if (refusal.outcome !== declaredOutcome("stepUpContinue", "step_not_completed")) throw new Unexpected(refusal);
  attempt.claims.status = COMPLETED;
  return attempt.tryToPass();
}

/** A challenge whose grant would end with the session, and so leave the account as it was. */
async function harmless(scene: Scene, modes = ["single-use", "session-bound"]): Promise<Attempt> {
  const attempt = await Attempt.open(scene);
  const { grant_mode = "" } = attempt.challenge;
  if (modes.includes(grant_mode)) return attempt;
  const harm = grant_mode === "session-bound" ? "" : ", and redeeming it could change the account";
  throw new Skipped(`The scope's grant is not ${modes.join(" or ")}${harm}.`);
}

async function completed(scene: Scene, modes?: string[]): Promise<string> {
  let attempt = await harmless(scene, modes);
  const { steps } = attempt.challenge;
  const builtIn = steps.find(isBuiltInStep);
  if (builtIn) throw new Skipped(`The scope cannot be completed without its ${builtIn} step.`);
  for (const _ of steps) attempt = await attempt.pass();
  return attempt.challenge.token;
}

async function refresh(scene: Scene, stepUpToken?: string, twist?: Twist): Promise<Answer> {
  return (await scene.session()).refresh(stepUpToken, twist);
}

function withScope(wanted: boolean, { app }: Scene, answer: Answer): Answer {
  const scopes = String(peekClaims(tokenIn(answer, "access_token"))?.scope).split(" ");
  if (scopes.includes(app.scope) === wanted) return answer;
  throw new Unexpected(answer, `its access token ${wanted ? "lacks" : "still has"} the scope`);
}

async function publishedKeys(
  scene: Scene,
  id: "getJwks" | "getStepUpJwks",
  token: string,
  alg: string,
): Promise<Answer> {
  const answer = succeeded(await scene.wire.send(id, () => ({})));
  try {
    await compactVerify(token, createLocalJWKSet(Object(answer.body)), { algorithms: [alg] });
    return answer;
  } catch {
    throw new Unexpected(answer, `the token does not verify by these keys as ${alg}`);
  }
}

const STEP = { operation: "stepUpContinue" } as const;
const REFRESH = { operation: "refreshSession", mark: "ours" } as const;

export const RULES: Case[] = [
  { ...STEP, name: "the same tokens and proof jti after a refusal", mark: "ours", run: retryAfterRefusal },
  {
    ...STEP,
    name: "a proof without ath, as Prelude's SDKs send it",
    strict: { switch: "dpop.require_ath", code: "invalid_dpop_proof" },
    mark: "sdk",
    run: (scene) => stepWithProof(scene, { ath: undefined }),
  },
  {
    ...STEP,
    name: "a proof whose jti is not the challenge token's",
    strict: { switch: "dpop.require_challenge_jti", code: "invalid_dpop_proof" },
    mark: "ours",
    run: (scene) => stepWithProof(scene, { jti: randomUUID() }),
  },
  {
    ...STEP,
    name: "a good device proof",
    mark: "docs",
    run: async (scene) => (await Attempt.open(scene, "device")).tryToPass(),
  },
  {
    ...REFRESH,
    name: "redeeming an unfinished challenge",
    code: "step_not_completed",
    run: async (scene) => refresh(scene, (await harmless(scene)).challenge.token),
  },
  {
    ...REFRESH,
    name: "redeeming another session's challenge",
    code: "token_mismatch",
    async run(scene) {
      const token = await completed(scene);
      return (await scene.session("second")).refresh(token);
    },
  },
  {
    ...REFRESH,
    name: "redeeming gives the scope",
    mark: "docs",
    run: async (scene) => withScope(true, scene, await refresh(scene, await completed(scene))),
  },
  {
    ...REFRESH,
    name: "redeeming twice",
    code: "token_reused",
    async run(scene) {
      const token = await completed(scene);
      succeeded(await refresh(scene, token));
      return refresh(scene, token);
    },
  },
  {
    ...REFRESH,
    name: "the next refresh drops a single-use grant",
    async run(scene) {
      withScope(true, scene, await refresh(scene, await completed(scene, ["single-use"])));
      return withScope(false, scene, await refresh(scene));
    },
  },
  {
    ...REFRESH,
    name: "a refresh with no proof",
    code: "invalid_dpop_proof",
    run: (scene) => refresh(scene, undefined, { headers: { DPoP: undefined } }),
  },
  {
    ...REFRESH,
    name: "a refresh with a proof by another key",
    code: "invalid_dpop_proof",
    run: async (scene) => refresh(scene, undefined, { proof: { key: await generateDpopKey() } }),
  },
  {
    ...REFRESH,
    name: "a refresh with a replayed proof",
    code: "invalid_dpop_proof",
    async run(scene) {
      const session = await scene.session();
      succeeded(await session.refresh());
      return session.refresh(undefined, { headers: { DPoP: session.lastProof } });
    },
  },
  {
    ...REFRESH,
    name: "a refresh token that was rotated",
    code: "unauthorized",
    mark: "sdk",
    async run(scene) {
      const session = await scene.session("rotated");
      const { refreshHeaders: headers } = session;
      succeeded(await session.refresh());
      return session.refresh(undefined, { headers });
    },
  },
  {
    operation: "loginFinalize",
    name: "a login's token that was spent",
    code: "token_reused",
    mark: "ours",
    async run(scene) {
      const { loginToken } = await scene.session();
      return (await scene.stranger()).call("loginFinalize", { challenge_token: loginToken });
    },
  },
  {
    operation: "getJwks",
    name: "an access token verifies by the published keys",
    mark: "ours",
    run: async (scene) => publishedKeys(scene, "getJwks", (await scene.session()).accessToken, "RS256"),
  },
  {
    operation: "getStepUpJwks",
    name: "a challenge token verifies by the published keys",
    mark: "ours",
    run: async (scene) => publishedKeys(scene, "getStepUpJwks", (await Attempt.open(scene)).challenge.token, "EdDSA"),
  },
];
