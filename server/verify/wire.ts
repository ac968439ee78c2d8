import { errors } from "../../generated/errors.js";
import { type OperationId, operations } from "../../generated/operations.js";
import { isRecord } from "../lib/arguments.js";
import { readUpTo } from "../lib/fetch-limited.js";
import { messageOf, plainLine } from "../lib/text.js";
import type { Answer } from "./answer.js";
import { type Received, specProblem } from "./spec-check.js";
import { Stopped } from "./stopped.js";

/** What one run may cost a server, and its user. docs/verify.md lists them. */
export const BOUNDS = {
  calls: 300,
  answerMs: 15_000,
  answerBytes: 256 * 1024,
  triesOfOneCall: 5,
  oneWaitSeconds: 60,
  allWaitsSeconds: 600,
};

const UNAVAILABLE = 503;

export interface WireOptions {
  /** With no slash at the end. */
  baseUrl: string;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Is told of each wait before it begins, and resolves when it is over. */
  wait(seconds: number, why: string): Promise<void>;
  /** Ends the run after the call that is under way, whose answer may hold the next refresh token. */
  signal?: AbortSignal;
  answerMs?: number;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Every call of a run goes through here, and is judged by the spec. No redirect is followed. */
export class Wire {
  calls = 0;
  /** The answers so far, but for those that asked for a pause. */
  readonly answers: Answer[] = [];
  readonly pauses: Answer[] = [];
  /** Never printed, even if the server sends one back as a code. */
  readonly secrets = new Set<string>();
  /** For signing out, which goes ahead after an interruption and past the bound on calls. */
  closing = false;
  readonly #options: WireOptions;
  #clockOffsetMs = 0;
  #waitedSeconds = 0;

  constructor(options: WireOptions) {
    this.#options = options;
  }

  urlOf(id: OperationId): string {
    return this.#options.baseUrl + operations[id].path;
  }

  lastAnswer(): Answer {
    const answer = this.answers.at(-1);
    if (!answer) throw new Error("No call has been answered.");
    return answer;
  }

  /** Unix seconds by the server's clock, as far as its `Date` has shown it. */
  now(): number {
    return Math.floor((Date.now() + this.#clockOffsetMs) / 1000);
  }

  async wait(seconds: number, why: string): Promise<void> {
    if (seconds > BOUNDS.oneWaitSeconds || this.#waitedSeconds + seconds > BOUNDS.allWaitsSeconds) {
      const bound = `a run waits ${BOUNDS.oneWaitSeconds} s at once and ${BOUNDS.allWaitsSeconds} s in all`;
      throw new Stopped(`${why} and asked for a pause of ${seconds} s, but ${bound}.`);
    }
    this.#waitedSeconds += seconds;
    await this.#options.wait(seconds, why);
  }

  /** `build` runs for each try, since a proof is good once and for a minute. */
  async send(id: OperationId, build: () => Promise<RequestInit> | RequestInit): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      const answer = this.#judge(id, await this.#exchange(id, await build()));
      const pause = this.#pauseAskedBy(answer, tries);
      (pause === undefined ? this.answers : this.pauses).push(answer);
      if (pause === undefined) return answer;
      const why = `${id} answered ${answer.outcome}`;
      if (tries === BOUNDS.triesOfOneCall) throw new Stopped(`${why} ${tries} times in a row.`);
      await this.wait(pause, why);
    }
  }

  async #exchange(id: OperationId, init: RequestInit): Promise<Received> {
    const { fetch: send = fetch, answerMs = BOUNDS.answerMs, signal } = this.#options;
    if (!this.closing && signal?.aborted) throw new Stopped("It was interrupted.");
    if (!this.closing && this.calls >= BOUNDS.calls) throw new Stopped(`It has made ${this.calls} calls, its limit.`);
    this.calls += 1;
    const deadline = AbortSignal.timeout(answerMs);
    try {
      const { method } = operations[id];
      const response = await send(this.urlOf(id), { ...init, method, redirect: "manual", signal: deadline });
      const bytes = await readUpTo(response, BOUNDS.answerBytes);
      if (!bytes) throw new Error(`it is longer than ${BOUNDS.answerBytes / 1024} KB`);
      const text = Buffer.from(bytes).toString();
      const serverNow = Date.parse(response.headers.get("Date") ?? "");
      // `Date` is rounded down and comes late, so a small difference is noise.
      if (Math.abs(serverNow - this.now() * 1000) > 2000) this.#clockOffsetMs = serverNow - Date.now();
      return { status: response.status, headers: response.headers, text, json: parsed(text) };
    } catch (error) {
      const cause = deadline.aborted ? ` within ${answerMs / 1000} s` : `: ${this.#printable(messageOf(error))}`;
      throw new Stopped(`${id} got no whole answer${cause}.`, { cause: error });
    }
  }

  #judge(operation: OperationId, received: Received): Answer {
    const { status, headers, json } = received;
    const body = isRecord(json) ? json : {};
    const code = status >= 400 && typeof body.code === "string" ? body.code : undefined;
    const problem = specProblem(operation, received);
    // A code that the spec has is our own text. Another is the server's, and may be anything.
    const shown = code && (Object.hasOwn(errors, code) ? code : this.#printableCode(code));
    return { operation, status, outcome: [status, shown].join(" ").trim(), problem, body, headers };
  }

  #printableCode(code: string): string {
    return /^[a-z_]{1,40}$/.test(code) && this.#printable(code) === code ? code : "(code not shown)";
  }

  #printable(text: string): string {
    return plainLine([...this.secrets].reduce((rest, secret) => rest.replaceAll(secret, "[secret]"), text));
  }

  /** In seconds. RFC 9110, section 10.2.3: `Retry-After` is a number or a date. */
  #pauseAskedBy({ status, headers }: Answer, tries: number): number | undefined {
    const text = headers.get("Retry-After");
    if (status !== errors.rate_limited.status && (status !== UNAVAILABLE || text === null)) return undefined;
    const seconds = /^\d+(\.\d+)?$/.test(text ?? "") ? Number(text) : Date.parse(text ?? "") / 1000 - this.now();
    return Number.isNaN(seconds) ? 2 ** tries : Math.max(0, Math.ceil(seconds));
  }
}
