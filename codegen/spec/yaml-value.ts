import { isAlias, isMap, isNode, isScalar, isSeq, type YAMLMap } from "yaml";
import { isRecord } from "../runtime/shared/contract.js";
import { LIMITS, TOO_DEEP } from "./limits.js";

/** A key as it was written, so that `200` and `"200"` are one key and `1.0` stays "1.0". */
export function keyOf(node: unknown): string | undefined {
  return isScalar(node) ? (node.source ?? String(node.value)) : undefined;
}

interface Measured {
  value: unknown;
  size: number;
  characters: number;
  depth: number;
}

/**
 * Turns a YAML tree into plain data, within the limits, measuring what aliases expand to without expanding them.
 * A key that cannot have its value gets a symbol, which no reader takes, and `flaws` says why.
 */
export function toValue<Problem extends Error>(
  root: unknown,
  errorAt: (offset: number, cause: string) => Problem,
  flaws: Map<unknown, Problem>,
): unknown {
  const anchors = new Map<string, Measured>();
  const aliased = { values: 0, characters: 0 };
  const refuse = (node: unknown, cause: string): Problem => errorAt((isNode(node) && node.range?.[0]) || 0, cause);
  const flaw = (node: unknown, cause: string): symbol => {
    const marker = Symbol(cause);
    flaws.set(marker, refuse(node, cause));
    return marker;
  };

  function convert(node: unknown, level: number): Measured {
    const tooDeep = (): Error => refuse(node, TOO_DEEP);
    if (level > LIMITS.depth) throw tooDeep();
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target)
        throw refuse(node, `the alias *${node.source} needs an anchor that ends before it; use $ref for a cycle`);
      aliased.values += target.size;
      aliased.characters += target.characters;
      if (aliased.values > LIMITS.aliasedValues)
        throw refuse(node, `aliases expand to over ${LIMITS.aliasedValues} values`);
      if (aliased.characters > LIMITS.aliasedCharacters) {
        throw refuse(node, `aliases expand to over the limit of ${LIMITS.aliasedCharacters} characters`);
      }
      if (level + target.depth > LIMITS.depth) throw tooDeep();
      return target;
    }
    const result: Measured = { value: null, size: 1, characters: 0, depth: 0 };
    const child = (item: unknown, key = ""): unknown => {
      const { value, size, characters, depth } = convert(item, level + 1);
      result.size += size;
      result.characters += key.length + characters;
      result.depth = Math.max(result.depth, depth + 1);
      return value;
    };
    if (isSeq(node)) result.value = node.items.map((item) => child(item));
    else if (isMap(node)) result.value = convertMap(node, child);
    else if (isScalar(node)) result.value = typeof node.value === "object" && node.value ? node.source : node.value;
    if (typeof result.value === "string") result.characters = result.value.length;
    if (isNode(node) && node.anchor) anchors.set(node.anchor, result);
    return result;
  }

  function convertMap(node: YAMLMap, child: (item: unknown, key: string) => unknown): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    const merged: unknown[] = [];
    for (const pair of node.items) {
      const key = keyOf(pair.key);
      if (key === undefined) throw refuse(pair.key ?? node, "a key must be plain text");
      const value = child(pair.value, key);
      // JavaScript takes this key for an object's prototype, and the validator skips it in silence.
      if (key === "__proto__") entries.set(key, flaw(pair.key, "the key __proto__ is not supported"));
      else if (entries.has(key)) entries.set(key, flaw(pair.key, `the key ${JSON.stringify(key)} is repeated`));
      else if (key === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN") merged.push(...[value].flat());
      else entries.set(key, value);
    }
    for (const source of merged) {
      if (!isRecord(source)) throw refuse(node, "<< can merge only mappings");
      for (const [key, value] of Object.entries(source)) if (!entries.has(key)) entries.set(key, value);
    }
    return Object.fromEntries(entries);
  }

  return convert(root, 1).value;
}
