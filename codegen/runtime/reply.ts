import { validateHeaderName, validateHeaderValue } from "node:http";
import type { Response } from "express";
import type { PlainAnswer } from "./answer.js";
import type { Checks } from "./checks.js";
import { concreteType, findMedia, findResponse, type Media, type Operation } from "./contract.js";
import { decodeText } from "./parameters.js";

function headerOf(answer: PlainAnswer, name: string): string | undefined {
  const entry = Object.entries(answer.headers ?? {}).find(([key]) => key.toLowerCase() === name.toLowerCase());
  return entry?.[1]?.toString();
}

function mediaOf(answer: PlainAnswer, operation: Operation | undefined): Media | undefined {
  const content = findResponse(operation?.responses ?? [], answer.status)?.content ?? [];
  const named = answer.contentType ?? headerOf(answer, "content-type");
  return named === undefined ? content[0] : findMedia(content, named);
}

/** Says how an answer departs from what its operation declares, if it does. */
export function problemOf(
  answer: PlainAnswer,
  operation: Operation,
  checks: Checks,
  res: Response,
): string | undefined {
  const declared = findResponse(operation.responses, answer.status);
  if (!declared) return "the status is not declared";
  if (declared.headers) {
    const headers = declared.headers.flatMap((header) => {
      const text = headerOf(answer, header.name) ?? res.getHeader(header.name)?.toString();
      return text === undefined ? [] : [[header.name, decodeText(header, text)]];
    });
    const problem = checks.responseHeaders(declared, Object.fromEntries(headers));
    if (problem) return problem;
  }
  if (declared.content.length === 0) return answer.body === undefined ? undefined : "no body is declared";
  const media = mediaOf(answer, operation);
  if (!media) return "the content type is not declared";
  if (answer.body === undefined) return "the body is missing";
  if (media.kind === "binary") return answer.body instanceof Uint8Array ? undefined : "the body must be bytes";
  if (media.kind === "text" && typeof answer.body !== "string") return "the body must be a string";
  return checks.responseBody(media, answer.body);
}

/** An answer in the form in which writing it cannot fail. */
export interface Encoded {
  status: number;
  headers: [name: string, value: string | string[]][];
  payload: string | Uint8Array | undefined;
}

export function encode(answer: PlainAnswer, operation: Operation | undefined): Encoded {
  const { status, body } = answer;
  if (!Number.isInteger(status) || status < 200 || status > 599)
    throw new RangeError(`${status} is not a final status`);
  const headers: Encoded["headers"] = [];
  let payload: Encoded["payload"];
  if (body !== undefined) {
    const media = mediaOf(answer, operation);
    const named = answer.contentType ?? headerOf(answer, "content-type");
    const verbatim = body instanceof Uint8Array || (typeof body === "string" && media?.kind !== "json");
    payload = verbatim ? body : JSON.stringify(body);
    const fallback =
      typeof body === "string" ? "text/plain" : verbatim ? "application/octet-stream" : "application/json";
    const type = named ?? (media && verbatim !== (media.kind === "json") ? concreteType(media) : fallback);
    headers.push([
      "Content-Type",
      typeof payload === "string" && !type.includes(";") ? `${type}; charset=utf-8` : type,
    ]);
  }
  for (const [name, value] of Object.entries(answer.headers ?? {})) {
    if (value !== undefined) headers.push([name, Array.isArray(value) ? value.map(String) : String(value)]);
  }
  for (const [name, value] of headers) {
    validateHeaderName(name);
    validateHeaderValue(name, String(value));
  }
  return { status, headers, payload };
}

/** Leaves out `res.send`, whose ETag could turn an answer into a 304 that the spec does not declare. */
export async function write(
  { status, headers, payload }: Encoded,
  res: Response,
  beforeEnd: () => unknown,
): Promise<void> {
  res.statusCode = status;
  for (const [name, value] of headers) {
    if (name.toLowerCase() === "set-cookie") res.append(name, value);
    else res.setHeader(name, value);
  }
  await beforeEnd();
  res.end(payload);
}
