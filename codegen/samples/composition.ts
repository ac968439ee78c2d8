/** What the schemas that apply to one value say of it, taken together. */
import { compilePattern, isRecord, type Schema } from "../runtime/shared/contract.js";
import { placeOf } from "../spec/examples.js";
import { asSchema, entriesOf, listOf, propertyOf, type SchemaObject, stringsOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { NoValue } from "./limits.js";

/** The schemas, and all that their `$ref` and `allOf` bring in. With `wholeOnly`, not the members that only add. */
export function partsOf(all: readonly Schema[], schemas: SchemaSet, wholeOnly = false): SchemaObject[] {
  const found = new Set(all);
  for (const part of found) {
    if (part === false) throw new NoValue("allows no value");
    if (part === true) continue;
    const name = schemas.nameOf(part);
    if (name !== undefined) found.add(schemas.named[name] ?? true);
    const members = listOf(part.allOf);
    if (!wholeOnly || (members.length === 1 && !part.properties)) for (const member of members) found.add(member);
  }
  return [...found].filter(isRecord);
}

export interface Choice {
  /** The same object whenever this choice is met. */
  key: unknown;
  branches: Schema[];
  isExclusive?: boolean;
}

export function choicesOf(part: SchemaObject): Choice[] {
  const choices: Choice[] = [];
  if (part.oneOf) choices.push({ key: part.oneOf, branches: listOf(part.oneOf), isExclusive: true });
  if (part.anyOf) choices.push({ key: part.anyOf, branches: listOf(part.anyOf) });
  if (part.if !== undefined) {
    const then = { allOf: [part.if, asSchema(part.then)] };
    choices.push({ key: part, branches: [then, asSchema(part.else), asSchema(part.then)] });
  }
  for (const [, dependent] of entriesOf(part.dependentSchemas)) {
    choices.push({ key: dependent, branches: [dependent, true] });
  }
  return choices;
}

/** The name that the spec gives to what this refers to, without that of the variant for responses. */
export function specNameOf(schema: Schema, schemas: SchemaSet): string | undefined {
  return schemas.nameOf(schema)?.replace(/\.response_*$/, "");
}

/** The property and value by which a parent's discriminator names this child. A choice has them in its branches. */
export function tagOf(parts: readonly SchemaObject[], schemas: SchemaSet): [string, string] | undefined {
  const parent = parts.find((part) => placeOf(part)?.at("discriminator").value);
  const discriminator = parent && placeOf(parent)?.at("discriminator").value;
  if (!parent || !isRecord(discriminator) || parts.some((part) => part.oneOf ?? part.anyOf)) return undefined;
  const { propertyName, mapping } = discriminator;
  const name = specNameOf(parts.find((part) => part.$ref && schemas.parts(part).includes(parent)) ?? true, schemas);
  const mapped = Object.entries(mapping ?? {}).find(([, target]) => String(target).split("/").at(-1) === name);
  return name === undefined ? undefined : [String(propertyName), mapped?.[0] ?? name];
}

/** Each type with the keywords that hint at it, in the order in which they are tried. */
const TYPES = Object.entries({
  object: /^required$|roperties$|^propertyNames$/,
  array: /^items$|Items$|^contains$/,
  string: /^(pattern|format)$|Length$/,
  number: /imum$|^multipleOf$/,
  integer: /imum$|^multipleOf$/,
  boolean: /^$/,
  null: /^$/,
});

export function typesOf(parts: readonly SchemaObject[]): string[] {
  const lists = parts.map(({ type }) => stringsOf(type)).filter((list) => list.length > 0);
  const allowed = TYPES.filter(([type]) =>
    lists.every((list) => list.includes(type) || (type === "integer" && list.includes("number"))),
  );
  const hinted = allowed.filter(([, hint]) => parts.some((part) => Object.keys(part).some((key) => hint.test(key))));
  // .NET gives a number the type string too, with a pattern for that form, but sends a number.
  const isSpeltOut = lists.length > 0 && parts.some((part) => part.pattern);
  const numbers = allowed.filter(([type]) => isSpeltOut && (type === "number" || type === "integer"));
  return [...new Set([...numbers, ...hinted, ...allowed].map(([type]) => type))];
}

/** The schemas of one property. */
export function memberOf(parts: readonly SchemaObject[], name: string): Schema[] {
  const declared = parts.flatMap((part): Schema[] => {
    const matching = entriesOf(part.patternProperties).filter(([pattern]) => compilePattern(pattern).test(name));
    const own = [propertyOf(part, name), ...matching.map(([, schema]) => schema)].filter((each) => each !== undefined);
    return own.length > 0 ? own : part.additionalProperties === undefined ? [] : [asSchema(part.additionalProperties)];
  });
  return declared.length > 0 ? declared : parts.map((part) => asSchema(part.unevaluatedProperties));
}

/** The schemas of one item. */
export function itemOf(parts: readonly SchemaObject[], place: number): Schema[] {
  const declared = parts.flatMap((part) => listOf(part.prefixItems)[place] ?? part.items ?? []).map(asSchema);
  return declared.length > 0 ? declared : parts.map((part) => asSchema(part.unevaluatedItems));
}

export function namesOf(parts: readonly SchemaObject[]): string[] {
  return parts.flatMap(({ properties }) => Object.keys(isRecord(properties) ? properties : {}));
}

/** These names, and those that `dependentRequired` asks for beside them. */
export function withDependents(parts: readonly SchemaObject[], names: Iterable<string>): Set<string> {
  const found = new Set(names);
  const rules = parts.flatMap(({ dependentRequired: rule }) => (isRecord(rule) ? Object.entries(rule) : []));
  for (const name of found) {
    for (const [, others] of rules.filter(([key]) => key === name))
      for (const each of stringsOf(others)) found.add(each);
  }
  return found;
}
