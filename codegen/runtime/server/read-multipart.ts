/**
 * Takes a `multipart/form-data` body apart. Not by `Response.formData()`, which replaces the bytes of a text that is
 * not UTF-8, and refuses what .NET and others send.
 */
import { File } from "node:buffer";
import { unescape as unescapeLeniently } from "node:querystring";
import { decodeField } from "../shared/charset.js";
import { Unreadable } from "../shared/json.js";
import { addPair } from "./read-pairs.js";
import type { Pairs } from "./readers.js";

const BROKEN = "is not valid multipart/form-data";

/** A part is a file if it has a file name, unless its field is one of `texts`. */
export function readMultipart(bytes: Buffer, contentType: string, texts: readonly string[] = []): Pairs {
  const parts: Pairs = new Map();
  for (const part of between(bytes, attributesOf(contentType).get("boundary"))) {
    const end = part.indexOf("\r\n\r\n");
    const head = part.subarray(0, Math.max(end, 0)).toString();
    const header = (name: string): string => new RegExp(`\r\n${name}:([^\r]*)`, "i").exec(head)?.[1]?.trim() ?? "";
    const disposition = attributesOf(header("content-disposition"));
    const name = disposition.get("name");
    if (name === undefined) throw new Unreadable(BROKEN);
    const written = part.subarray(end + 4);
    const isBase64 = /^base64$/i.test(header("content-transfer-encoding"));
    const content = isBase64 ? Buffer.from(written.toString(), "base64") : written;
    const escaped = /^utf-8'[^']*'(.*)/i.exec(disposition.get("filename*") ?? "")?.[1];
    const filename = escaped === undefined ? disposition.get("filename") : unescapeLeniently(escaped);
    // This is how a browser sends a file input in which nothing was chosen.
    if (filename === "" && content.length === 0) continue;
    const type = header("content-type") || "text/plain";
    const isText = filename === undefined || texts.includes(name);
    addPair(parts, name, isText ? decodeField(content, type) : new File([new Uint8Array(content)], filename, { type }));
  }
  return parts;
}

/** What stands between each two boundaries. */
function between(bytes: Buffer, boundary: string | undefined): Buffer[] {
  const delimiter = Buffer.from(`\r\n--${boundary}`);
  const body = Buffer.concat([Buffer.from("\r\n"), bytes]);
  const parts: Buffer[] = [];
  for (let at = boundary ? body.indexOf(delimiter) : -1; at >= 0; ) {
    const start = at + delimiter.length;
    if (body.toString("latin1", start, start + 2) === "--") return parts;
    at = body.indexOf(delimiter, start);
    parts.push(body.subarray(start, at));
  }
  throw new Unreadable(BROKEN);
}

/** The `; name=value` of a header. In quotes, browsers escape with a percent sign and others with a backslash. */
function attributesOf(header: string): Map<string, string> {
  const found = [...header.matchAll(/;\s*([\w*]+)=(?:"((?:\\"(?!;|$)|[^"])*)"|([^;\s]*))/g)];
  const unquote = (text: string): string => text.replace(/\\"/g, '"').replace(/%(22|0D|0A)/g, decodeURIComponent);
  return new Map(found.map(([, key = "", quoted, bare = ""]) => [key.toLowerCase(), quoted ? unquote(quoted) : bare]));
}
