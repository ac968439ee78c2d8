import { validateHeaderName, validateHeaderValue } from "node:http";
import { Readable } from "node:stream";
import type { Response } from "express";
import { writable } from "../shared/charset.js";
import {
  admitsText,
  concreteType,
  essenceOf,
  findMedia,
  findResponse,
  type Media,
  type Operation,
} from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";
import type { PlainAnswer } from "./handler-answers.js";
import { adopt, type Chunks, open } from "./write-stream.js";

export function headerOf({ headers = {} }: PlainAnswer, name: string): NonNullable<PlainAnswer["headers"]>[string] {
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
}

function namedType(answer: PlainAnswer): string | undefined {
  return answer.contentType ?? headerOf(answer, "content-type")?.toString();
}

export function isRaw(body: unknown): body is Uint8Array | Readable {
  return body instanceof Uint8Array || body instanceof Readable;
}

export function mediaOf(answer: PlainAnswer, operation: Operation | undefined): Media | undefined {
  const content = findResponse(operation?.responses ?? [], answer.status)?.content ?? [];
  const named = namedType(answer);
  const preferred = (isRaw(answer.body) && content.find(({ kind }) => kind !== "json")) || content[0];
  const media = named === undefined ? preferred : findMedia(content, named);
  return media && typeof answer.body === "string" && admitsText(media) ? { type: media.type, kind: "text" } : media;
}

/** An answer in the form in which starting to write it cannot fail. */
export interface Encoded {
  status: number;
  headers: [name: string, value: string | string[]][];
  payload: string | Uint8Array | Chunks | undefined;
}

export async function encode(
  given: PlainAnswer,
  operation: Operation | undefined,
  json: JsonCodec,
  res: Response,
): Promise<Encoded> {
  const { status } = given;
  if (!Number.isInteger(status) || status < 200 || status > 599)
    throw new RangeError(`${status} is not a final status`);
  const body = adopt(given.body, res) ?? given.body;
  const answer = { ...given, body };
  const headers: Encoded["headers"] = [];
  let payload: Encoded["payload"];
  if (body !== undefined) {
    const media = mediaOf(answer, operation);
    const named = namedType(answer);
    const isJson = media ? media.kind === "json" : false;
    const verbatim = isRaw(body) || (typeof body === "string" && !isJson);
    const fallback =
      typeof body === "string" ? "text/plain" : verbatim ? "application/octet-stream" : "application/json";
    const type = named ?? (media && verbatim !== isJson ? concreteType(media) : fallback);
    const isText = !isRaw(body) || (body instanceof Readable && media?.kind === "text");
    headers.push(["Content-Type", isText && !type.includes(";") ? `${type}; charset=utf-8` : type]);

    if (body instanceof Readable) {
      const isEvents = essenceOf(type) === "text/event-stream";
      if (isEvents) headers.push(["Cache-Control", "no-cache"]);
      if (res.req.method !== "HEAD") payload = await open(body, isEvents);
    } else {
      payload = body instanceof Uint8Array ? body : writable(verbatim ? String(body) : json.stringify(body), type);
      // Node drops the body of a HEAD, and its length with it.
      if (res.req.method === "HEAD") headers.push(["Content-Length", String(Buffer.byteLength(payload))]);
    }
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
export function writeHead({ status, headers }: Encoded, res: Response): void {
  res.statusCode = status;
  for (const [name, value] of headers) {
    if (name.toLowerCase() === "set-cookie") res.append(name, value);
    else res.setHeader(name, value);
  }
}
