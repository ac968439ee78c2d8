/** Where a comma can only be a separator, so that the skeleton may split at an escaped one too. */
import { compilePattern, isRecord, type Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, listOf, type SchemaObject, stringsOf, valuesOf } from "./keywords.js";
import type { SchemaSet } from "./schema-set.js";

const COMMA_FREE_FORMATS = /^(uuid|date|time|date-time|email|hostname|ipv[46]|byte|u?int(32|64))$/;

/** A class, an escape, a count, the start of a group, or one character. */
const PATTERN_TOKEN =
  /\[(?:\\.|[^\]\\])*\]|\\(?:[pPu]\{[^}]*\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|\d+|c[a-zA-Z]|.)|\{\d+,?\d*\}|\(\?<?[=!:]|./gs;

/** Whether a value of the schema, or one of its items or declared properties, could have a comma. In doubt, yes. */
export function mayHoldComma(reference: Schema, schemas: SchemaSet, isMember = false, outer: Schema[] = []): boolean {
  const schema = schemas.resolve(reference);
  if (!isRecord(schema)) return schema;
  if (outer.includes(schema)) return true;
  const values = valuesOf(schema);
  if (values) return values.flat().some((value) => isRecord(value) || String(value).includes(","));
  const may = (part: Schema): boolean => mayHoldComma(part, schemas, isMember, [...outer, schema]);
  const choices = [schema.anyOf, schema.oneOf].filter(Boolean).map(listOf);
  if (!listOf(schema.allOf).every(may) || !choices.every((branches) => branches.some(may))) return false;

  const implied = schema.items ? "array" : schema.properties ? "object" : "string";
  return stringsOf(schema.type ?? implied).some((type) => {
    if (type === "string") return textMayHoldComma(schema);
    if (type !== "array" && type !== "object") return false;
    return isMember || membersOf(schema, type).some((member) => mayHoldComma(member, schemas, true));
  });
}

function membersOf(schema: SchemaObject, type: "array" | "object"): Schema[] {
  if (type === "array") {
    const leading = listOf(schema.prefixItems);
    return Number(schema.maxItems) <= leading.length ? leading : [...leading, asSchema(schema.items)];
  }
  const declared = [...entriesOf(schema.properties), ...entriesOf(schema.patternProperties)].map(([, each]) => each);
  return [...declared, asSchema(schema.additionalProperties ?? declared.length === 0)];
}

function textMayHoldComma({ format, pattern }: SchemaObject): boolean {
  return !COMMA_FREE_FORMATS.test(String(format)) && (typeof pattern !== "string" || mayMatchComma(pattern));
}

/** A pattern rules commas out if each alternative is anchored at both ends and no token of it matches one. */
function mayMatchComma(pattern: string): boolean {
  const { flags } = compilePattern(pattern);
  let outline = "";
  let depth = 0;
  for (const token of pattern.match(PATTERN_TOKEN) ?? []) {
    if (/^[,.]|^\\[k1-9]/.test(token)) return true;
    if (/^[[\\]/.test(token) && new RegExp(`^${token}$`, flags).test(",")) return true;
    if (token.startsWith("(")) depth++;
    else if (token === ")") depth--;
    outline += depth === 0 && /^[$^|]$/.test(token) ? token : "_";
  }
  return !outline.split("|").every((alternative) => /^\^.*\$$/.test(alternative));
}
