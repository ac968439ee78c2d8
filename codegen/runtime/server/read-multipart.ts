/**
 * Takes a `multipart/form-data` body apart. Libraries decide without the spec which parts are text, and lose data.
 * `Response.formData()` and busboy 1.6 both replace the bytes that are not UTF-8 in a part with no file name. The
 * first refuses what .NET sends. busboy skips in silence a part with `name=tags[]` or a browser's `filename="a\"`,
 * gives no value for a text in Shift_JIS, and undoes neither `%22` nor base64.
 */
import { File, isUtf8 } from "node:buffer";
import { unescape as unescapeLeniently } from "node:querystring";
import { decodeField } from "../shared/charset.js";
import { type Media, own } from "../shared/contract.js";
import { Unreadable } from "../shared/json.js";
import { addPair, rootOf } from "./read-pairs.js";
import type { Pairs } from "./readers.js";

const BROKEN = "is not valid multipart/form-data";

/** The boundaries of browsers and of Node's FormData, which write a backslash as it is. */
const FORM_DATA = /^-+(WebKitFormBoundary|geckoformboundary|formdata-undici)/;

export function readMultipart(bytes: Buffer, contentType: string, media: Media): Pairs {
  const parts: Pairs = new Map();
  const boundary = attributesOf(contentType).get("boundary") ?? "";
  for (const part of between(bytes, boundary)) {
    const end = part.indexOf("\r\n\r\n");
    const head = part.subarray(0, Math.max(end, 0)).toString();
    const header = (name: string): string => new RegExp(`\r\n${name}:([^\r]*)`, "i").exec(head)?.[1]?.trim() ?? "";
    const disposition = attributesOf(header("content-disposition"), !FORM_DATA.test(boundary));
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
    const isFile = filename === undefined ? isNamelessFile(name, content, type, media) : !media.texts?.includes(name);
    const value = isFile ? new File([new Uint8Array(content)], filename ?? "", { type }) : decodeField(content, type);
    addPair(parts, name, value);
  }
  return parts;
}

/** RFC 7578, 4.2 lets a file come with no name, so only the spec can tell it from a text. */
function isNamelessFile(name: string, content: Buffer, type: string, { files, texts }: Media): boolean {
  const others = texts?.includes(rootOf(name)) ? undefined : own(files, "*");
  const when = own(files, name) ?? own(files, name.replace(/\[\d*\]/g, "")) ?? others;
  if (when !== "if-binary") return when === "always" || (when === "unless-empty" && content.length > 0);
  return /^(image|audio|video)\/|\/(octet-stream|pdf|zip)/i.test(type) || (!/charset=/i.test(type) && !isUtf8(content));
}

/** What stands between each two boundaries. */
function between(bytes: Buffer, boundary: string): Buffer[] {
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

/** `; name=value`, where the value is quoted with every backslash an escape, or quoted otherwise, or bare. */
const ATTRIBUTE = /;\s*([\w*]+)=(?:"((?:\\[\\"]|[^"\\])*)"(?=\s*(?:;|$))|"((?:\\"(?!;|$)|[^"])*)"|([^;\s]*))/g;

/** In quotes, browsers escape with a percent sign and others with a backslash. A lone backslash is no escape. */
function attributesOf(header: string, escapesBackslashes = true): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, key = "", escaped, quoted, bare = ""] of header.matchAll(ATTRIBUTE)) {
    const escapes = escaped !== undefined && escapesBackslashes ? /\\([\\"])/g : /\\(")/g;
    const text = (escaped ?? quoted)?.replace(escapes, "$1").replace(/%(22|0D|0A)/g, decodeURIComponent);
    attributes.set(key.toLowerCase(), text ?? bare);
  }
  return attributes;
}
