import { writable } from "../shared/charset.js";
import type { Pair, Payload } from "./writers.js";

/** Not FormData, which gives a type to no part but a file, and turns each line break of a text into CRLF. */
export function writeMultipart(pairs: Pair[], types: ReadonlyMap<string, string>): Payload {
  const boundary = `----${[0, 0, 0].map(() => Math.random().toString(36).slice(2)).join("")}`;
  const parts = pairs.flatMap(([name, value]) => {
    const isFile = value instanceof Blob;
    const filename = isFile ? `; filename=${quoted("name" in value ? String(value.name) : "blob")}` : "";
    const type = isFile ? value.type || (types.get(name) ?? "application/octet-stream") : types.get(name);
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${filename}\r\n`;
    return [`${head}${type ? `Content-Type: ${type}\r\n` : ""}\r\n`, isFile ? value : writable(value, type), "\r\n"];
  });
  return { type: `multipart/form-data; boundary=${boundary}`, body: new Blob([...parts, `--${boundary}--\r\n`]) };
}

/** As a browser writes a name, unless servers would read one of its backslashes as an escape. */
function quoted(name: string): string {
  const text = /\\(\\|$)/.test(name) ? name.replace(/\\/g, "\\\\") : name;
  return `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
}
