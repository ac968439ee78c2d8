import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { entriesOf, listOf, type SchemaObject, stringsOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";

/** One kind of value that a schema allows: a single type, and perhaps a single value of it. */
export interface Alternative {
  type: string;
  /** As JSON. */
  value?: string;
  /** The schemas that all apply to it. */
  parts: SchemaObject[];
}

/** Choices inside choices multiply, so past this many they are no longer told apart. */
const MOST_BRANCHES = 2000;

/** Spells out what several schemas allow together, so that two ways of writing one thing compare as equal. */
export function alternativesOf(all: readonly Schema[], schemas: SchemaSet): Alternative[] {
  return branchesOf(all, schemas).flatMap((parts) => {
    const types = common(parts.flatMap(({ type }) => (type === undefined ? [] : [withIntegers(stringsOf(type))])));
    const lists = parts.flatMap((part) =>
      "const" in part ? [[part.const]] : Array.isArray(part.enum) ? [part.enum] : [],
    );
    const values = common(lists.map((list) => list.map((value) => JSON.stringify(value))));
    if (values) {
      const typed = values.map((value) => ({ type: typeOf(JSON.parse(value)), value, parts }));
      return typed.filter(({ type }) => types?.includes(type) ?? true);
    }
    const implied = parts.some((part) => part.properties) ? "object" : "any";
    const distinct = types?.filter((type) => type !== "integer" || !types.includes("number"));
    return (distinct ?? [implied]).map((type) => ({ type, parts }));
  });
}

function branchesOf(all: readonly Schema[], schemas: SchemaSet): SchemaObject[][] {
  if (all.some((schema) => schemas.resolve(schema) === false)) return [];
  const parts = all.flatMap((schema) => schemas.parts(schema, ["allOf"]));
  let branches = [parts];
  for (const choice of parts.flatMap(({ oneOf, anyOf }) => [oneOf, anyOf].filter(Boolean))) {
    const options = listOf(choice).flatMap((option) => branchesOf([option], schemas));
    if (branches.length * options.length > MOST_BRANCHES) break;
    branches = branches.flatMap((branch) => options.map((option) => [...new Set([...branch, ...option])]));
  }
  return branches;
}

function withIntegers(types: string[]): string[] {
  return types.includes("number") ? [...types, "integer"] : types;
}

function common(lists: string[][]): string[] | undefined {
  const sets = lists.map((list) => new Set(list));
  return sets[0] && [...sets[0]].filter((item) => sets.every((set) => set.has(item)));
}

function typeOf(value: unknown): string {
  if (Number.isInteger(value)) return "integer";
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

/** Describes those of `left` that none of `others` allows. No object covers another: they are compared by field. */
export function uncovered(left: Iterable<Alternative>, others: Alternative[], schemas: SchemaSet): Set<string> {
  const values = new Set(others.map(({ value }) => value));
  const types = new Set(withIntegers(others.flatMap(({ type, value }) => (value === undefined ? [type] : []))));
  const isCovered = ({ type, value }: Alternative): boolean =>
    types.has("any") ||
    (value === undefined ? type !== "object" && types.has(type) : values.has(value) || types.has(type));
  const describe = (each: Alternative): string => {
    const detail = each.type === "object" ? tagOf(each, schemas) || fieldsOf(each) : "";
    return each.value ?? (each.type === "any" ? "any value" : detail ? `object (${detail})` : each.type);
  };
  return new Set([...left].filter((each) => !isCovered(each)).map(describe));
}

export function fieldsOf(alternative: Alternative): string {
  return [...propertiesOf(alternative).keys()].sort().join();
}

/** For each property, the schemas that apply to it. */
function propertiesOf({ parts }: Alternative): Map<string, Schema[]> {
  const properties = new Map<string, Schema[]>();
  for (const [name, schema] of parts.flatMap((part) => entriesOf(part.properties))) {
    properties.set(name, [...(properties.get(name) ?? []), schema]);
  }
  return properties;
}

/** The properties that have one fixed value, such as `kind "cat"`, by which objects in a choice are known. */
export function tagOf(alternative: Alternative, schemas: SchemaSet): string {
  const tags = [...propertiesOf(alternative)].flatMap(([name, all]) => {
    const fixed = all
      .map((schema) => schemas.resolve(schema))
      .filter(isRecord)
      .map((part) => ("const" in part ? [part.const] : part.enum))
      .find((values) => Array.isArray(values) && values.length === 1);
    return fixed ? [`${name} ${JSON.stringify(fixed).slice(1, -1)}`] : [];
  });
  return tags.sort().join(", ");
}
