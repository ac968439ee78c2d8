import { type Request, type Response, raw } from "express";
import { decodeCharset } from "../shared/charset.js";
import { essenceOf, findMedia, isRecord, type Media, type Operation } from "../shared/contract.js";
import { INEXACT, isPlain, Unreadable } from "../shared/json.js";
import { type Fault, fault } from "./faults.js";
import { parseJson, withinDepth } from "./read-json.js";
import type { Readers } from "./readers.js";

/** A body as read. A fault is held here, not thrown, because security is reported first. */
export interface Body {
  value?: unknown;
  media?: Media;
  contentType?: string;
  fault?: Fault;
}

export type BodyReader = (operation: Operation, req: Request, res: Response, readers: Readers) => Promise<Body>;

export function createBodyReader(limit: number): BodyReader {
  const readBytes = raw({ type: () => true, limit });

  return async ({ body: declared }, req, res, readers) => {
    if (!declared) return {};
    const error = await new Promise<unknown>((resolve) => readBytes(req, res, resolve));
    if (error) return { fault: parserFault(error) };

    // Bytes, unless a parser that is mounted earlier has taken the stream.
    const read: unknown = req.headers["content-length"] === "0" ? Buffer.alloc(0) : req.body;
    req.body = undefined;
    const label = req.headers["content-type"];
    const header = label ?? "application/octet-stream";
    const media = findMedia(declared.content, header);
    // No bytes are an empty text, file or form where the sender says so, but they are not JSON.
    const mayBeEmpty = label !== undefined && media && media.kind !== "json" && media.kind !== "multipart";
    if (read === undefined || (Buffer.isBuffer(read) && read.length === 0 && !mayBeEmpty)) {
      return declared.required ? { fault: fault("invalid_request", "The request needs a body.") } : {};
    }
    if (!media) {
      const types = declared.content.map(({ type }) => type).join(" or ");
      return { fault: fault("unsupported_media_type", `The body's content type must be ${types}.`) };
    }
    try {
      if (!Buffer.isBuffer(read) && mayBeRounded(withinDepth(read, readers.depthLimit))) throw new Unreadable(INEXACT);
      req.body = readers.json.revive(decode(read, media, header, readers), media.schema);
      return { value: req.body, media, contentType: essenceOf(header) };
    } catch (cause) {
      if (!(cause instanceof Unreadable)) throw cause;
      return { fault: fault("unreadable_body", `The body ${cause.message}.`) };
    }
  };
}

/** Another parser has not kept the text, so an integer this large cannot be known to be the one that was sent. */
function mayBeRounded(value: unknown): boolean {
  if (Array.isArray(value) || isPlain(value)) return Object.values(value).some(mayBeRounded);
  const size = typeof value === "number" ? Math.abs(value) : 0;
  return size > Number.MAX_SAFE_INTEGER && (size < 1e21 || size === Number.POSITIVE_INFINITY);
}

/** Whether an error is a body parser's, such as that of `express.json()`. */
export function isParserError(error: unknown): boolean {
  return (
    isRecord(error) && /^(entity\.(parse|too)|encoding\.|charset\.|parameters\.|querystring\.)/.test(String(error.type))
  );
}

export function parserFault(error: unknown): Fault {
  const { status, limit, type } = isRecord(error) ? error : { status: 400, limit: undefined, type: undefined };
  if (status === 413)
    return fault(
      "body_too_large",
      `The body is larger than ${limit === undefined ? "its parser allows" : `${limit} bytes`}.`,
    );
  if (status === 415)
    return fault("unsupported_media_type", "The body's content encoding or charset is not supported.");
  if (type === "entity.parse.failed") {
    return fault(
      "unreadable_body",
      "The body is not valid JSON, or is a bare value, which a strict express.json() refuses.",
    );
  }
  return fault("unreadable_body", "The body was cut short or is not encoded as its headers say.");
}

function decode(read: unknown, media: Media, header: string, readers: Readers): unknown {
  const { kind } = media;
  if (kind === "form" || kind === "multipart") return readers.readForm?.(read, media, header, readers);
  if (Buffer.isBuffer(read)) {
    if (kind === "binary") return read;
    return kind === "text" ? decodeCharset(read, header) : parseJson(decodeCharset(read, header), readers);
  }
  if (kind === "json" || (kind === "text" && typeof read === "string")) return read;
  throw new Error(
    `An earlier parser has consumed a body that is declared as ${media.type}. Mount the router before it.`,
  );
}
