import { decodeCharset, decodeField } from "../shared/charset.js";
import { isRecord, type Media, own, type Parameter } from "../shared/contract.js";
import { isBracketed } from "../shared/parameter-styles.js";
import { parseJson } from "./read-json.js";
import { isTaken, readPairs, rootOf, splitPairs } from "./read-pairs.js";
import type { Pairs, Readers } from "./readers.js";

/** Reads a form or a multipart body, from its bytes or from the object that an earlier parser has made of them. */
export function readForm(read: unknown, media: Media, contentType: string, readers: Readers): unknown {
  const asItIs = (text: string): string => text;
  if (!Buffer.isBuffer(read)) {
    const entries = Object.entries(isRecord(read) ? read : {}).map(([key, value]): [string, unknown[]] => {
      // A list is a repeated name, unless the parser has built it from brackets.
      const isWhole = media.styled?.some((each) => each.name === key && isBracketed(each));
      return [key, isWhole ? [value] : [value].flat()];
    });
    return collect(new Map(entries), asItIs, media, readers);
  }
  const parts = media.kind === "multipart" && readers.readMultipart?.(read, contentType, media);
  if (parts) return collect(parts, asItIs, media, readers);
  // A "%" that starts no escape stays, as people type it in curl.
  const decode = (text: string): string =>
    text.replace(/(?:%[\da-f]{2})+/gi, (run) => decodeField(Buffer.from(run.replace(/%/g, ""), "hex"), contentType));
  return collect(splitPairs(decodeCharset(read, contentType), decode), decode, media, readers);
}

function collect(pairs: Pairs, decode: (text: string) => string, media: Media, readers: Readers): unknown {
  // A field that is JSON or repeated by default is understood with brackets too, as many clients write it.
  const bracketed = [...pairs.keys()].filter((key) => key !== rootOf(key) && !own(media.fields, key)).map(rootOf);
  const implied = [...new Set(bracketed)].flatMap((name): Parameter[] => {
    const field = own(media.fields, name);
    return field
      ? [{ name, in: "query", style: field === "list" ? "form" : "deepObject", explode: true, shape: "array" }]
      : [];
  });
  const styled = [...(media.styled ?? []), ...implied];
  const fields = new Map<string, unknown>();
  const settled = new Set<unknown>();
  for (const [name, parts] of pairs) {
    if (isTaken(name, styled)) continue;
    const field = own(media.fields, name);
    const values: unknown[] = [];
    for (const part of parts) {
      const value = typeof part === "string" ? decode(part) : part;
      if (typeof value !== "string" || !field?.startsWith("json")) values.push(value);
      else {
        // A file of JSON may be saved with a byte-order mark.
        const parsed = parseJson(value.replace(/^\ufeff/, ""), readers);
        values.push(parsed);
        if (typeof parsed === "object") settled.add(parsed);
      }
    }
    fields.set(name, field === "json-list" || values.length > 1 ? values : values[0]);
  }
  for (const parameter of styled) {
    const value = readPairs(parameter, styled, pairs, { ...readers, decode });
    if (value !== undefined) fields.set(parameter.name, value);
  }
  return readers.checks.typed(Object.fromEntries(fields), media.schema, settled);
}
