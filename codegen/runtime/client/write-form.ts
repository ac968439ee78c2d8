import { type Media, own } from "../shared/contract.js";
import { isPlain, toData, withToJson } from "../shared/json.js";
import { isJoined } from "../shared/parameter-styles.js";
import { joinPairs, writePairs } from "./write-pairs.js";
import { assertWhole, textOf, unsendable } from "./write-values.js";
import type { Pair, Payload, Writers } from "./writers.js";

export function writeForm(method: string, media: Media, body: unknown, { json, writeMultipart }: Writers): Payload {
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
  if (kind === "multipart" && writeMultipart) return writeMultipart(pairs, types);
  return { type, body: joinPairs(pairs).replace(/%20/g, "+") };
}
