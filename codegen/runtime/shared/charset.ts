import { Unreadable } from "./json.js";

const utf8 = new TextDecoder("utf-8", { fatal: true });

function charsetOf(contentType: string): string | undefined {
  return /;\s*charset="?(?!utf-?8)([^";\s]+)/i.exec(contentType)?.[1];
}

export function decodeCharset(bytes: Uint8Array, contentType: string): string {
  const charset = charsetOf(contentType);
  try {
    return (charset ? new TextDecoder(charset, { fatal: true }) : utf8).decode(bytes);
  } catch {
    throw new Unreadable(charset ? "is not text in the charset it names" : "is not valid UTF-8");
  }
}

/** The same for a field of a form, where a leading U+FEFF is data and no byte-order mark. */
export function decodeField(bytes: Uint8Array, contentType: string): string {
  const hasMark = !charsetOf(contentType) && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return (hasMark ? "\ufeff" : "") + decodeCharset(bytes, contentType);
}

/** Text is always written as UTF-8, which must not contradict its label, and has no half of a surrogate pair. */
export function writable(text: string, contentType = ""): string {
  if (!(charsetOf(contentType) ? /[^\0-~]/ : /\p{Cs}/u).test(text)) return text;
  throw new TypeError(`The text cannot be sent as ${charsetOf(contentType) ?? "UTF-8"}.`);
}
