/** Text of a request that cannot be decoded. The message completes a sentence and never quotes the text. */
export class Unreadable extends Error {}

export function parseJson(text: string, depthLimit: number): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Unreadable("is not valid JSON");
  }
  return withinDepth(value, depthLimit);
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
