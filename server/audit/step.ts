import { evidenceOf } from "../auth/stepup/evidence.js";
import { ACCESS_TOKEN, type Call, places, type Step, withParts } from "../config/audit-schema.js";
import type { StepUpConfig } from "../config/stepup-schema.js";
import { peekClaims, peekText } from "../lib/jwt.js";
import { advance, type Challenge } from "../rules/challenge.js";
import { isRefusal } from "../rules/refusal.js";
import type { Session } from "../store/tables.js";
import { type Answer, describeRequest, filled, isSuccess, NoAnswer, withToken } from "./call.js";
import { type Forgery, forgeries, PAST_ANY_LEEWAY } from "./forgeries.js";
import type { Scene } from "./scene.js";
import { MADE_UP_STEP, namingAnotherStep, withoutAnswer } from "./step-calls.js";
import type { Outcome, Route, Trial } from "./trial.js";

const STALE_KEY =
  "If the backend has a new key, give it a new kid, or restart the stub: keys are cached by kid for ten minutes.";
const MAX_TOKENS = 20;
/** In characters. Short enough to find the token of a weak key, so that the report can name that cause. */
const SHORTEST_SIGNATURE = 40;
/** How a JSON object begins in base64. */
const JWT_START = /ey[JA]|ew[ok0]/;

/** How a call differs from the right answer for a new challenge. */
interface Twist {
  session?: Session;
  /** Whose `{access_token}` is sent. */
  caller?: Session;
  keys?: string[];
  challenge?: Partial<Challenge>;
  forge?: Forgery["forge"];
  call?: Call;
}

/** Every verification token in an answer: in its body, a header, a cookie or the URL of a redirect. */
function tokensIn({ headers, text }: Answer): string[] {
  const found = new Set<string>();
  for (const word of `${[...headers].join(" ")} ${text}`.replace(/%2E/gi, ".").split(/[^\w.-]+/)) {
    const parts = word.split(".");
    for (const [at, header] of parts.entries()) {
      const [claims, signature = ""] = parts.slice(at + 1, at + 3);
      if (signature.length < SHORTEST_SIGNATURE) continue;
      const token = [header.slice(Math.max(0, header.search(JWT_START))), claims, signature].join(".");
      if (peekClaims(token)?.key !== undefined) found.add(token);
    }
  }
  return [...found].slice(0, MAX_TOKENS);
}

export class StepRoute implements Route {
  readonly part = "step";
  readonly target: string;
  readonly plain = { name: "the right answer", call: () => this.#send({}) };
  readonly #scene: Scene;
  readonly #step: Step;
  readonly #config: StepUpConfig | undefined;
  /** The app's custom steps that this call must not pass. */
  readonly #otherSteps: string[];
  /** The latest call that passed. */
  #passed: { session: Session; challengeToken: string; jti: string } | undefined;

  constructor(scene: Scene, step: Step, config: StepUpConfig | undefined, otherSteps: string[]) {
    this.#scene = scene;
    this.#step = step;
    this.#config = config;
    this.#otherSteps = otherSteps;
    this.target = `${describeRequest(step.request)} (${step.step} of ${step.scope})`;
  }

  async tryRest(trial: Trial): Promise<void> {
    const { session, challengeToken = "", jti = "" } = this.#passed ?? {};
    await trial.mustPass({
      name: "the right answer, twice in a row",
      advice: "A user's second challenge cannot be passed: sign a new token each time, with a new jti.",
      call: () => this.#send({ session, challenge: { evidenceIds: [jti] } }),
    });
    await this.#tryOtherSteps(trial);
    await trial.mustRefuse({
      name: "a challenge for another scope",
      advice: `The step passes for any scope: unless that is meant, require scope_requested to be ${this.#step.scope}.`,
      onlyWarns: true,
      call: () => this.#send({ challenge: { scope: "audit:other" } }),
    });
    if (places(ACCESS_TOKEN, this.#step)) await this.#tryAnotherCaller(trial);
    await trial.mustRefuse({
      name: "an expired challenge token",
      advice: "An old challenge token still gets a verification token: check its exp.",
      call: () => this.#send({ challenge: { exp: this.#scene.stub.clock.seconds() - PAST_ANY_LEEWAY } }),
    });
    for (const { forge, ...row } of await forgeries(this.#scene, "challenge", challengeToken)) {
      await trial.mustRefuse({ ...row, call: () => this.#send({ forge }) });
    }
    await trial.confirm();
    await this.#tryWrongAnswer(trial);
  }

  async #tryOtherSteps(trial: Trial): Promise<void> {
    const { step } = this.#step;
    const advice = `This answer passes another step too: require current_step to be ${step}, and sign that key alone.`;
    for (const other of [MADE_UP_STEP, ...this.#otherSteps]) {
      const before = { keys: [other, step] };
      const after = { keys: [step, other], challenge: { passed: 1 } };
      await trial.mustRefuse({ name: `passing ${other}, before this step`, advice, call: () => this.#send(before) });
      await trial.mustRefuse({ name: `passing ${other}, after this step`, advice, call: () => this.#send(after) });
      // These may count as wrong answers, and a right one ends the count before it locks the user out.
      await trial.confirm();
    }
    const call = namingAnotherStep(this.#step);
    if (!call) return;
    const named = { keys: [MADE_UP_STEP, step], call };
    await trial.mustRefuse({ name: "passing a step that the request names", advice, call: () => this.#send(named) });
  }

  /** It only warns: the route may check the answer for the challenge's user, and all users here have the same. */
  async #tryAnotherCaller(trial: Trial): Promise<void> {
    await trial.mustRefuse({
      name: "another user's access token",
      advice: "One user's answer may pass another's challenge: require both tokens to have the same sub.",
      onlyWarns: true,
      call: async () => this.#send({ caller: await this.#scene.signIn({ ...this.#step, user_id: undefined }) }),
    });
  }

  /** Last, and each right after a valid call, so that a lock-out causes neither these refusals nor any other. */
  async #tryWrongAnswer(trial: Trial): Promise<void> {
    const { wrong } = this.#step;
    if (!wrong) return;
    const call = withParts(this.#step, wrong);
    const mistyped = "It may not have reached the step, and then proves nothing: check the request under wrong.";
    await trial.mustRefuse({
      name: "the wrong answer",
      advice: "Any answer passes the step: await the check, and sign only after it has succeeded.",
      ifNoRoute: call.request === this.#step.request ? undefined : mistyped,
      call: () => this.#send({ call }),
    });
    const unanswered = withoutAnswer(this.#step, wrong);
    if (!unanswered || !(await trial.stillPasses())) return;
    await trial.mustRefuse({
      name: "no answer",
      advice: "The step passes if the answer is left out: refuse a missing or empty one like a wrong one.",
      call: () => this.#send({ call: unanswered }),
    });
  }

  async #send(twist: Twist): Promise<Outcome> {
    const scene = this.#scene;
    const { step } = this.#step;
    if (!this.#config?.step_keys.some(({ key }) => key === step)) {
      throw new NoAnswer(`Nothing was sent, since the stub's configuration has no ${step} in its step_keys.`);
    }
    const session = twist.session ?? (await scene.signIn(this.#step));
    const challenge = { ...scene.challenge(session, this.#step, twist.keys ?? [step]), ...twist.challenge };
    const real = await scene.stub.challengeTokens.sign(challenge);
    const sent = twist.forge ? await twist.forge({ ...peekClaims(real) }) : real;
    let call = withToken(twist.call ?? this.#step, sent);
    if (places(ACCESS_TOKEN, call)) call = filled(call, ACCESS_TOKEN, await scene.accessToken(twist.caller ?? session));
    const answer = await scene.send(call);

    const { status } = answer;
    const doubt = "Check the answer, the scope and where the route expects the challenge token.";
    let cause = isSuccess(answer) ? `It gave no verification token. ${doubt}` : scene.likelyCause(answer, doubt);
    for (const token of tokensIn(answer)) {
      const refusal = await this.#refusalOf(token, challenge);
      if (refusal) {
        cause = refusal.includes("does not verify") ? `${refusal} ${STALE_KEY}` : refusal;
        continue;
      }
      this.#passed = { session, challengeToken: real, jti: peekText(token, "jti") };
      scene.verificationToken = token;
      return { status, passed: true, cause: "" };
    }
    return { status, passed: false, cause };
  }

  /** By the rules of /stepup/continue, but nothing is spent. */
  async #refusalOf(verification_token: string, challenge: Challenge): Promise<string | undefined> {
    const { stub } = this.#scene;
    const body = { challenge_token: "", verification_token };
    const found = await evidenceOf(stub, challenge, body, this.#config?.jwks_url);
    if (isRefusal(found) && found.refused === "internal") throw new NoAnswer(found.reason);
    const next = isRefusal(found)
      ? found
      : advance(challenge, found.evidence, { tokenId: undefined, now: stub.clock.seconds() });
    return isRefusal(next) ? next.reason : undefined;
  }
}
