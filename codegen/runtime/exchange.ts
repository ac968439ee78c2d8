import {
  type Answer,
  type AnyCall,
  answerByDefault,
  type Fault,
  fault,
  isRefusal,
  type PlainAnswer,
  type Refusal,
} from "./answer.js";
import { type ErrorEntry, isRecord, type Operation, own } from "./contract.js";
import { type Encoded, encode, write } from "./reply.js";
import type { Settings } from "./server-types.js";

/** The way out for one request: from a fault or an answer to the bytes on the socket. */
export class Exchange {
  readonly #settings: Settings;
  readonly #call: AnyCall;
  readonly #operation: Operation | undefined;
  readonly #allErrors: Record<string, ErrorEntry>;

  constructor(settings: Settings, allErrors: Record<string, ErrorEntry>, call: AnyCall, operation?: Operation) {
    this.#settings = settings;
    this.#allErrors = allErrors;
    this.#call = call;
    this.#operation = operation;
  }

  answerFault(found: Fault): Answer {
    const answer = (this.#settings.onFault ?? answerByDefault)(found, this.#call);
    // When a bug is being reported already, its answer stands: another round might never end.
    return found.kind === "invalid_response" ? answer : this.declared(answer);
  }

  answerThrow(cause: unknown): Answer {
    return this.answerFault(fault("exception", `${this.#call.operationId} failed with an exception.`, { cause }));
  }

  /** Lets an answer pass, unless it is a refusal with a code that the operation does not declare. */
  declared(answer: Answer): Answer {
    if (!isRefusal(answer) || own(this.#operation?.errors ?? this.#allErrors, answer.refused)) return answer;
    const who = this.#call.operationId ?? "The spec";
    return this.answerFault(fault("invalid_response", `${who} does not declare the code ${answer.refused}.`));
  }

  expand({ refused: code, reason, headers = {} }: Refusal): PlainAnswer {
    const { status, type } = own(this.#operation?.errors, code) ?? own(this.#allErrors, code) ?? { status: 500 };
    return { status, body: type === undefined ? { code } : { code, type }, headers, reason };
  }

  async send(first: Answer): Promise<void> {
    const { res } = this.#call;
    if (res.headersSent) return;
    let answer: PlainAnswer;
    let encoded: Encoded;
    try {
      [answer, encoded] = this.#prepare(first);
    } catch (cause) {
      [answer, encoded] = this.#prepare(this.answerThrow(cause));
    }
    const { status, body, reason } = answer;
    const code = status >= 400 && isRecord(body) && typeof body.code === "string" ? { code: body.code } : {};
    const sent = { status, ...code, ...(reason === undefined ? {} : { reason }) };
    await write(encoded, res, () => this.#settings.onSend?.(sent, this.#call));
  }

  #prepare(answer: Answer): [PlainAnswer, Encoded] {
    const plain = isRefusal(answer) ? this.expand(answer) : answer;
    return [plain, encode(plain, this.#operation)];
  }
}
