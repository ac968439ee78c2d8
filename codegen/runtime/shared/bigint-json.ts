import type { Contract } from "./contract.js";
import { conform } from "./convert-by-schema.js";
import { INEXACT, isHeld, type JsonCodec, parseLoosely, replaceLongNumbers, Unreadable } from "./json.js";
import { isInt64, type SchemaObject, stringsOf } from "./schema-keywords.js";

/** JSON in which a 64-bit integer is a bigint. On its way past `JSON`, it is a string with a mark that no sender knows. */
export function bigintJson({ schemas }: Contract): JsonCodec {
  const mark = `bigint${Math.random().toString(36).slice(2)}:`;
  const marked = new RegExp(`"${mark}(-?\\d+)"`, "g");
  const unmark = (item: unknown): unknown =>
    typeof item === "string" && item.startsWith(mark) ? BigInt(item.slice(mark.length)) : item;
  return {
    parse(text) {
      const value = parseLoosely(text);
      const quoted = replaceLongNumbers(text, (literal) => {
        if (/^-?\d{16,20}$/.test(literal) && !Number.isSafeInteger(Number(literal))) return `"${mark}${literal}"`;
        if (isHeld(literal)) return literal;
        throw new Unreadable(INEXACT);
      });
      return quoted === text ? value : unmarkAll(JSON.parse(quoted), unmark);
    },
    revive: (value, schema = true) => conform(value, schema, { schemas, adapt }),
    stringify: (data) =>
      JSON.stringify(data, (_, item) => (typeof item === "bigint" ? mark + item : item)).replace(marked, "$1"),
  };
}

/** Not a reviver, which recurses, for the depth of the value is not yet measured. */
function unmarkAll(parsed: unknown, unmark: (item: unknown) => unknown): unknown {
  const root = { parsed };
  const pending: object[] = [root];
  for (let holder = pending.pop(); holder; holder = pending.pop()) {
    for (const [key, item] of Object.entries(holder)) {
      if (typeof item === "object" && item !== null) pending.push(item);
      else Reflect.set(holder, key, unmark(item));
    }
  }
  return root.parsed;
}

function adapt(value: unknown, schema: SchemaObject): unknown {
  if (isInt64(schema)) {
    if (typeof value !== "number" || !Number.isInteger(value)) return value;
    // It was written with an exponent or a point.
    if (!Number.isSafeInteger(value)) throw new Unreadable(INEXACT);
    return BigInt(value);
  }
  if (typeof value !== "bigint" || !stringsOf(schema.type).some((type) => type === "integer" || type === "number")) {
    return value;
  }
  if (!isHeld(String(value))) throw new Unreadable(INEXACT);
  return Number(value);
}
