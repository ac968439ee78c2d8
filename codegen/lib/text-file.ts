import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";

/** A file that cannot be read as text. The message is one line: the file, then the cause. */
export class TextFileError extends Error {
  override name = "TextFileError";
}

/** Reads UTF-8 or UTF-16 text, with or without a byte-order mark, and gives it LF line endings. */
export function readTextFile(path: string, maxBytes: number): string {
  return decodeText(path, readBytes(path, maxBytes));
}

export function decodeText(path: string, bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const problem = encoding === "utf-8" ? `:${firstBadLine(bytes)}: not valid UTF-8` : ": not valid UTF-16";
    throw new TextFileError(`${path}${problem}; save the file as UTF-8`);
  }
  if (text.includes("\0")) throw new TextFileError(`${path}: not a text file in UTF-8 or UTF-16`);
  return text.replace(/\r\n?/g, "\n");
}

export function readBytes(path: string, maxBytes: number): Buffer {
  let problem: string;
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) problem = "is a folder, not a file";
    else if (!stats.isFile()) problem = "is not a regular file";
    else if (stats.size > maxBytes) problem = tooLarge(stats.size, maxBytes);
    else return readFileSync(path);
  } catch (error) {
    const code = error instanceof Error && "code" in error ? error.code : error;
    problem = code === "ENOENT" || code === "ENOTDIR" ? "no such file" : `cannot be read (${code})`;
    if (/^https?:\/\//i.test(path)) problem = "is a URL, and nothing is fetched; download the file and give its path";
  }
  throw new TextFileError(`${path}: ${problem}`);
}

export function tooLarge(size: number, maxBytes: number): string {
  return `is too large (${size} bytes; the limit is ${maxBytes})`;
}

function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows in the zero half of its first character, which YAML and JSON keep to ASCII.
  if (bytes[0] === 0) return "utf-16be";
  return bytes[1] === 0 ? "utf-16le" : "utf-8";
}

function firstBadLine(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1"))) + 1;
}
