import { type Contract, type ErrorEntry, isRecord, type Operation, own } from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";
import { answerByDefault, type Fault, fault } from "./faults.js";
import { type Answer, type AnyCall, isRefusal, type PlainAnswer, undeclaredIn } from "./handler-answers.js";
import { challengesOf } from "./read-credentials.js";
import type { Settings } from "./types.js";
import { type Encoded, encode, writeHead } from "./write-response.js";
import { pour } from "./write-stream.js";

/** What all the exchanges of a router share. */
export interface Site {
  contract: Contract;
  errors: Record<string, ErrorEntry>;
  json: JsonCodec;
  settings: Settings;
}

/** The way out for one request: from a fault or an answer to the bytes on the socket. */
export class Exchange {
  readonly #site: Site;
  readonly #call: AnyCall;
  readonly #operation: Operation | undefined;

  constructor(site: Site, call: AnyCall, operation?: Operation) {
    this.#site = site;
    this.#call = call;
    this.#operation = operation;
  }

  answerFault(found: Fault): Answer {
    const answer = this.#site.settings.onFault?.(found, this.#call) ?? answerByDefault(found);
    // When a bug is being reported already, its answer stands: another round might never end.
    return found.kind === "invalid_response" ? answer : this.declared(answer);
  }

  answerThrow(cause: unknown): Answer {
    return this.answerFault(fault("exception", `${this.#call.operationId} failed with an exception.`, { cause }));
  }

  /** Lets an answer pass, unless it is a refusal with a code that the operation does not declare. */
  declared(answer: Answer): Answer {
    if (!isRefusal(answer) || undeclaredIn(answer)) return answer;
    if (own(this.#operation?.errors ?? this.#site.errors, answer.refused)) return answer;
    const who = this.#call.operationId ?? "The spec";
    return this.answerFault(fault("invalid_response", `${who} does not declare the code ${answer.refused}.`));
  }

  expand(answer: Answer): PlainAnswer {
    if (!isRefusal(answer)) return answer;
    const { refused: code, reason, headers = {} } = answer;
    const { status, type } = own(this.#operation?.errors, code) ?? own(this.#site.errors, code) ?? { status: 500 };
    return { status, body: type === undefined ? { code } : { code, type }, ...undeclaredIn(answer), headers, reason };
  }

  async send(first: Answer): Promise<void> {
    const { res } = this.#call;
    if (res.headersSent) return;
    let answer: PlainAnswer;
    let encoded: Encoded;
    try {
      answer = this.expand(first);
      encoded = await encode(answer, this.#operation, this.#site.json, res);
    } catch (cause) {
      // The caller has left while a stream was being opened.
      if (res.destroyed) return;
      answer = this.expand(this.answerThrow(cause));
      encoded = await encode(answer, this.#operation, this.#site.json, res);
    }
    const { status, body, reason } = answer;
    writeHead(encoded, res);
    const challenges = status === 401 && this.#operation && challengesOf(this.#operation, this.#site.contract);
    if (challenges && !res.hasHeader("WWW-Authenticate")) res.setHeader("WWW-Authenticate", challenges);
    const code = status >= 400 && isRecord(body) && typeof body.code === "string" ? { code: body.code } : {};
    await this.#site.settings.onSend?.({ status, ...code, ...(reason === undefined ? {} : { reason }) }, this.#call);

    const { payload } = encoded;
    if (typeof payload !== "object" || payload instanceof Uint8Array) res.end(payload);
    // The status has left, so a stream's failure can only be reported.
    else await pour(payload, res).catch((cause: unknown) => this.answerThrow(cause));
  }
}
