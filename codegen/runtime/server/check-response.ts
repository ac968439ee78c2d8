/** Holds an answer against what its operation declares. */
import type { Response } from "express";
import { type DeclaredResponse, findResponse, type Media, type Operation, type Parameter } from "../shared/contract.js";
import { toData } from "../shared/json.js";
import type { PlainAnswer } from "./handler-answers.js";
import { decodeText } from "./read-values.js";
import type { Checks } from "./schema-checks.js";
import { headerOf, isRaw, mediaOf } from "./write-response.js";
import { adopt } from "./write-stream.js";

/** An answer with its Dates as text and its stream adopted, and how it departs from the spec, if it does. */
export interface Reviewed {
  answer: PlainAnswer;
  problem: string | undefined;
}

export interface Review {
  operation: Operation;
  checks: Checks;
  res: Response;
  /** The handler has said that the spec may not know this answer, so only what the spec does know is checked. */
  lenient: boolean;
}

export function review(given: PlainAnswer, { operation, checks, res, lenient }: Review): Reviewed {
  const declared = findResponse(operation.responses, given.status);
  const answer = { ...given, ...headersAsText(given, declared, checks) };
  const stream = adopt(given.body, res);
  if (stream) answer.body = stream;
  if (given.body instanceof Blob) answer.headers = { "Content-Length": given.body.size, ...answer.headers };
  const verdict = (problem?: string): Reviewed => ({ answer, problem });

  const media = mediaOf(answer, operation);
  const { body } = answer;
  if (lenient && !media) {
    if (body === undefined) return verdict();
    if ([204, 205, 304].includes(answer.status)) return verdict("this status has no body");
    if (!isRaw(body)) answer.body = toData(body);
    return verdict();
  }
  if (!declared) return verdict("the status is not declared");
  for (const header of declared.headers ?? []) {
    const problem = headerProblem(header, headerOf(answer, header.name) ?? res.getHeader(header.name), checks);
    if (problem) return verdict(problem);
  }
  if (declared.content.length === 0) return verdict(body === undefined ? undefined : "no body is declared");
  if (!media) return verdict("the content type is not declared");
  if (body === undefined) return verdict("the body is missing");
  if (media.kind === "binary") return verdict(isRaw(body) ? undefined : "the body must be bytes or a stream");
  if (stream) return verdict(media.kind === "text" ? undefined : "JSON cannot be a stream");
  if (media.kind === "text" && typeof body !== "string") return verdict("the body must be a string or a stream");
  const checked = checkData(body, media, checks);
  answer.body = checked.data;
  return verdict(checked.problem);
}

/** What is checked is what will be written, whatever `toJSON` makes of the body. */
function checkData(
  body: unknown,
  { schema = true }: Media,
  checks: Checks,
): { data: unknown; problem: string | undefined } {
  const check = (data: unknown): ReturnType<typeof checkData> => ({
    data,
    problem: checks.problem(data, schema, "body"),
  });
  if (body instanceof Uint8Array) return check(body);
  const first = check(toData(body));
  // Few answers have a Date for a day, so the others are spared the walk.
  return first.problem ? check(toData(checks.withDays(body, schema))) : first;
}

/** A Date is written as HTTP writes dates, unless its header is declared with a format. */
function headersAsText(
  { headers }: PlainAnswer,
  declared: DeclaredResponse | undefined,
  checks: Checks,
): Pick<PlainAnswer, "headers"> {
  const entries = Object.entries(headers ?? {}).map(([name, value]: [string, unknown]) => {
    if (!(value instanceof Date)) return [name, value];
    const { schema = true } = declared?.headers?.find((each) => each.name.toLowerCase() === name.toLowerCase()) ?? {};
    const iso = toData(checks.withDays(value, schema));
    return [name, checks.problem(value.toUTCString(), schema, "") ? iso : value.toUTCString()];
  });
  return headers ? { headers: Object.fromEntries(entries) } : {};
}

function headerProblem(header: Parameter, value: unknown, checks: Checks): string | undefined {
  if (value === undefined) return checks.parameterProblem(header, undefined);
  // Cookies have commas of their own, so each has its own line and is checked by itself.
  const cookies = header.name.toLowerCase() === "set-cookie" ? [value].flat() : undefined;
  if (cookies?.length === 0) return checks.parameterProblem(header, undefined);
  const values = !cookies ? [decodeText(header, String(value))] : header.shape === "array" ? [cookies] : cookies;
  return values.map((each) => checks.parameterProblem(header, checks.typed(each, header.schema))).find(Boolean);
}
