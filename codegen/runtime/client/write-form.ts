import { writable } from "../shared/charset.js";
import { type Media, own } from "../shared/contract.js";
import { isPlain, type JsonCodec, toData, withToJson } from "../shared/json.js";
import { isJoined } from "../shared/parameter-styles.js";
import type { Payload } from "./send-request.js";
import { assertWhole, joinPairs, type Pair, textOf, unsendable, writePairs } from "./write-pairs.js";

export function writeForm(method: string, media: Media, body: unknown, json: JsonCodec): Payload {
  const { kind, type, styled = [], partTypes } = media;
  if (!isPlain(body)) throw unsendable("The body", `${type} takes a plain object`);
  const encode = kind === "form" ? encodeURIComponent : (text: string): string => text;
  const types = new Map(Object.entries(partTypes ?? {}));
  const pairs = Object.entries(body).flatMap(([name, value]): Pair[] => {
    const parameter = styled.find((each) => each.name === name);
    const field = own(media.fields, name);
    // An object with no style is written as JSON, where nothing is left out.
    const hasJson = !parameter && [value].flat().some(isPlain);
    if (!hasJson) assertWhole(method, name, value, parameter && isJoined(parameter));
    if (value === undefined || value === null) return [];
    if (parameter) return writePairs(parameter, value, styled, encode);
    return Array.from(Array.isArray(value) && field !== "json" ? value : [value], (item): Pair => {
      if (item instanceof Blob) return [name, item];
      if (item instanceof Uint8Array) return [name, new Blob([new Uint8Array(item)])];
      if (!field?.startsWith("json") && !isPlain(withToJson(item)) && !Array.isArray(item))
        return [name, encode(textOf(name, item))];
      if (!types.has(name)) types.set(name, "application/json");
      return [name, encode(json.stringify(toData(item)))];
    });
  });
  return kind === "form" ? { type, body: joinPairs(pairs).replace(/%20/g, "+") } : multipart(pairs, types);
}

/** Not FormData, which gives a type to no part but a file, and turns each line break of a text into CRLF. */
function multipart(pairs: Pair[], types: ReadonlyMap<string, string>): Payload {
  const boundary = `----${[0, 0, 0].map(() => Math.random().toString(36).slice(2)).join("")}`;
  const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = pairs.flatMap(([name, value]) => {
    const isFile = value instanceof Blob;
    const filename = isFile ? `; filename=${quoted("name" in value ? String(value.name) : "blob")}` : "";
    const type = isFile ? value.type || (types.get(name) ?? "application/octet-stream") : types.get(name);
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${filename}\r\n`;
    return [`${head}${type ? `Content-Type: ${type}\r\n` : ""}\r\n`, isFile ? value : writable(value, type), "\r\n"];
  });
  return { type: `multipart/form-data; boundary=${boundary}`, body: new Blob([...parts, `--${boundary}--\r\n`]) };
}
