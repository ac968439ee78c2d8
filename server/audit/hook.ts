import { constants } from "node:crypto";
import { askHook, HOOK_HEADERS, signatureHeaders } from "../auth/stepup/hook.js";
import type { Subject } from "../config/audit-schema.js";
import type { StepUpConfig } from "../config/stepup-schema.js";
import { type HookRequest, KEY_ID_HEADER, SALT_BYTES, SIGNATURE_HEADER } from "../rules/hook-format.js";
import { isRefusal } from "../rules/refusal.js";
import { describeRequest, isSuccess, jsonOf, NoAnswer } from "./call.js";
import { UNKNOWN_KID } from "./forgeries.js";
import type { Scene } from "./scene.js";
import type { Outcome, Route, Trial } from "./trial.js";

export interface Hook extends Subject {
  url: string;
  scope: string;
  config: StepUpConfig;
}

type Signer = (body: string) => Record<string, string> | Promise<Record<string, string>>;

/** JSON in a form that no serialiser would give back, and not all ASCII. */
function respelt(request: HookRequest): string {
  return `${JSON.stringify(request, null, "\t").replace("stepup-kit/audit", "\\u0073tepup-kit\\/audit é")}\n`;
}

export class HookRoute implements Route {
  readonly part = "hook";
  readonly target: string;
  readonly plain = { name: "a signed call", call: () => this.#ask() };
  readonly #scene: Scene;
  readonly #hook: Hook;
  #blocksValidCall = false;

  constructor(scene: Scene, hook: Hook) {
    this.#scene = scene;
    this.#hook = hook;
    this.target = `${describeRequest(`POST ${hook.url}`)} (${hook.scope})`;
  }

  async tryRest(trial: Trial): Promise<void> {
    const real = await this.#scene.stub.keys.get("access");
    const foreign = await this.#scene.foreignKey("access");
    const signed: Signer = (body) => signatureHeaders(real, body);
    await trial.mustPass({
      name: "other spacing and escapes",
      advice:
        "A real call may be refused: verify the body's bytes as they came, not JSON that was parsed and written again.",
      call: () => this.#send(signed, respelt),
    });
    await trial.mustPass({
      name: "another length of salt",
      advice: `It takes only a PSS salt of ${SALT_BYTES} bytes, which is our guess at Prelude's: accept any length.`,
      onlyWarns: true,
      call: () => this.#send((body) => signatureHeaders(real, body, constants.RSA_PSS_SALTLEN_MAX_SIGN)),
    });
    const forged: Record<string, Signer> = {
      "no signature": () => ({}),
      "a key id and no signature": () => ({ [KEY_ID_HEADER]: real.kid }),
      "an empty signature": () => ({ [SIGNATURE_HEADER]: "", [KEY_ID_HEADER]: real.kid }),
      "a malformed signature": () => ({ [SIGNATURE_HEADER]: "audit", [KEY_ID_HEADER]: real.kid }),
      "a changed body": (body) => signed(body.replace('"user_id":"', '"user_id":"x')),
      "another key under the real key id": (body) => signatureHeaders({ ...foreign, kid: real.kid }, body),
      "another key, with no key id": async (body) => {
        const { [KEY_ID_HEADER]: _kid, ...signature } = await signatureHeaders(foreign, body);
        return signature;
      },
      "another key under an unknown key id": (body) => signatureHeaders({ ...foreign, kid: UNKNOWN_KID }, body),
    };
    const advice = `Anyone can call the hook: refuse every call whose ${SIGNATURE_HEADER} is missing or does not verify.`;
    for (const [name, signer] of Object.entries(forged)) {
      await trial.mustRefuse({ name, advice, call: () => this.#sendForged(signer) });
    }
    await trial.confirm();
  }

  async #request(): Promise<HookRequest> {
    const { scope, metadata } = this.#hook;
    const user_id = await this.#scene.userFor(this.#hook);
    const identifiers = await this.#scene.stub.users.identifiers(user_id);
    const signals = { user_agent: "stepup-kit/audit", platform: "WEB", ip: "127.0.0.1" };
    return { scope_requested: scope, user_id, identifiers, signals, metadata };
  }

  /** As a step-up would, so that the decision is checked too. */
  async #ask(): Promise<Outcome> {
    const { stub } = this.#scene;
    const { url, scope, config } = this.#hook;
    this.#scene.checkWanted();
    const key = await stub.keys.get("access");
    const decision = await askHook(url, await this.#request(), {
      stepKeys: config.step_keys,
      key,
      signal: stub.stopping,
    });
    if (isRefusal(decision)) {
      const hint = this.#scene.hintFor(Number(/ answered (\d+)/.exec(decision.reason)?.[1] ?? 0));
      throw new NoAnswer(`A signed call did not pass, so nothing more was sent: ${decision.reason} ${hint}`);
    }
    this.#scene.noteDecision(scope, decision);
    this.#blocksValidCall = decision.status === "block";
    return { status: 200, passed: true, cause: "" };
  }

  /** A hook may also refuse by blocking, which shows only if it lets the valid call through. */
  async #sendForged(signer: Signer): Promise<Outcome> {
    const outcome = await this.#send(signer);
    if (!outcome.passed || !this.#blocksValidCall) return outcome;
    throw new NoAnswer("It blocks signed and unsigned calls alike: name a user_id or metadata that it lets through.");
  }

  async #send(signer: Signer, serialise: (request: HookRequest) => string = JSON.stringify): Promise<Outcome> {
    const body = serialise(await this.#request());
    const headers = { ...HOOK_HEADERS, ...(await signer(body)) };
    const answer = await this.#scene.send({ request: `POST ${this.#hook.url}`, headers, body });
    const decisions: unknown[] = this.#blocksValidCall ? ["continue", "review", "block"] : ["continue", "review"];
    return { status: answer.status, passed: isSuccess(answer) && decisions.includes(jsonOf(answer).status), cause: "" };
  }
}
