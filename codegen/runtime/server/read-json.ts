import { Unreadable } from "../shared/json.js";
import type { Readers } from "./readers.js";

export function parseJson(text: string, { json, depthLimit }: Readers): unknown {
  return withinDepth(json.parse(text), depthLimit);
}

/** Validators and `JSON.stringify` recurse, so depth is measured before either runs, level by level. */
export function withinDepth(value: unknown, limit: number): unknown {
  const nests = (item: unknown): item is object => typeof item === "object" && item !== null;
  let level = [value].filter(nests);
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > limit) throw new Unreadable(`nests deeper than ${limit} levels`);
    level = level.flatMap((item) => Object.values(item).filter(nests));
  }
  return value;
}
