import express, { type Request, type Response } from "express";
import { type Fault, fault } from "./answer.js";
import { essenceOf, findMedia, isRecord, type Media, type Operation, own } from "./contract.js";
import { parseJson, Unreadable, withinDepth } from "./json.js";

/** A body as read. A fault is held here, not thrown, because security is reported first. */
export interface Body {
  value?: unknown;
  media?: Media;
  contentType?: string;
  fault?: Fault;
}

export type BodyReader = (operation: Operation, req: Request, res: Response) => Promise<Body>;

export function createBodyReader(limit: number, depthLimit: number): BodyReader {
  const readBytes = express.raw({ type: () => true, limit });

  return async ({ body: declared }, req, res) => {
    if (!declared) return {};
    const error = await new Promise<unknown>((resolve) => readBytes(req, res, resolve));
    if (error) return { fault: transportFault(error, limit) };

    // Bytes, unless a parser that is mounted earlier has taken the stream.
    const read: unknown = req.body;
    req.body = undefined;
    if (read === undefined || req.headers["content-length"] === "0" || (Buffer.isBuffer(read) && read.length === 0)) {
      return declared.required ? { fault: fault("invalid_request", "The request needs a body.") } : {};
    }
    const header = req.headers["content-type"] ?? "application/octet-stream";
    const media = findMedia(declared.content, header);
    if (!media) {
      const types = declared.content.map(({ type }) => type).join(" or ");
      return { fault: fault("unsupported_media_type", `The body's content type must be ${types}.`) };
    }
    try {
      req.body = Buffer.isBuffer(read) ? await decode(read, media, header, depthLimit) : withinDepth(read, depthLimit);
      return { value: req.body, media, contentType: essenceOf(header) };
    } catch (cause) {
      if (!(cause instanceof Unreadable)) throw cause;
      return { fault: fault("unreadable_body", `The body ${cause.message}.`) };
    }
  };
}

function transportFault(error: unknown, limit: number): Fault {
  const status = isRecord(error) ? error.status : undefined;
  if (status === 413) return fault("body_too_large", `The body is larger than ${limit} bytes.`);
  if (status === 415) return fault("unsupported_media_type", "The body's content encoding is not supported.");
  return fault("unreadable_body", "The body was cut short or is not encoded as its headers say.");
}

async function decode(bytes: Buffer, media: Media, header: string, depthLimit: number): Promise<unknown> {
  switch (media.kind) {
    case "binary":
      return bytes;
    case "text":
      return decodeCharset(bytes, header);
    case "json":
      return parseJson(decodeCharset(bytes, header), depthLimit);
    case "form":
      return collectFields(new URLSearchParams(decodeCharset(bytes, header)), media, depthLimit);
    case "multipart": {
      const message = new globalThis.Response(new Uint8Array(bytes), { headers: { "content-type": header } });
      const form = await message.formData().catch(() => {
        throw new Unreadable("is not valid multipart/form-data");
      });
      return collectFields(form, media, depthLimit);
    }
  }
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

function decodeCharset(bytes: Buffer, header: string): string {
  const charset = /;\s*charset="?([^";\s]+)/i.exec(header)?.[1];
  try {
    return (charset ? new TextDecoder(charset, { fatal: true }) : utf8).decode(bytes);
  } catch {
    throw new Unreadable(charset ? "is not text in the charset it names" : "is not valid UTF-8");
  }
}

interface Form {
  forEach(visit: (value: string | Blob, name: string) => void): void;
}

async function collectFields(form: Form, media: Media, depthLimit: number): Promise<Record<string, unknown>> {
  const parts: [string, string | Blob][] = [];
  form.forEach((value, name) => {
    parts.push([name, value]);
  });
  const fields = new Map<string, unknown[]>();
  for (const [name, part] of parts) {
    const values = fields.get(name) ?? [];
    const isJson = own(media.fields, name)?.startsWith("json");
    values.push(isJson ? parseJson(typeof part === "string" ? part : await part.text(), depthLimit) : part);
    fields.set(name, values);
  }
  const isList = (name: string): boolean => own(media.fields, name)?.endsWith("list") ?? false;
  return Object.fromEntries([...fields].map(([name, all]) => [name, isList(name) || all.length > 1 ? all : all[0]]));
}
