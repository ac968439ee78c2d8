import { type Check, createCompiler } from "../runtime/server/validator.js";
import { cached } from "../runtime/shared/cached.js";
import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { REMARKS } from "../spec/contract.js";
import { entriesOf, listOf, NOTES, rewrite, type SchemaObject, stringsOf, valuesOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";

/** One kind of value that a schema allows: a single type, and perhaps a single value of it. */
export interface Alternative extends Branch {
  type: string;
  /** As JSON. */
  value?: string;
}

interface Branch {
  /** The schemas that all apply to it. */
  parts: SchemaObject[];
  /** The option that it takes in each `oneOf`. */
  picks: [choice: unknown, option: number][];
  /** The choices that were not spelled out. */
  open: Schema[];
}

/** Choices side by side multiply, so past this many branches the rest are compared each by itself. */
const MOST_BRANCHES = 2000;

/** What an alternative has already taken into account. */
const SPELLED_OUT = new Set(["$ref", "type", "enum", "const", "allOf", "anyOf", "oneOf", ...NOTES]);

/** Spells out what schemas allow, so that two ways of writing one thing compare as equal. */
export class Alternatives {
  readonly #known = new Map<string, Alternative[]>();
  readonly #ids = new Map<Schema, number>();
  readonly #checks = new Map<string, Check>();
  readonly #tags = new Map<Alternative, Map<string, string>>();
  #compile: ((schema: Schema) => Check) | undefined;

  constructor(private readonly schemas: SchemaSet) {}

  /** The same for two lists of the same schemas, however they are referred to. */
  identify(all: readonly Schema[]): string {
    const ids = all.map((each) => {
      const isBare = isRecord(each) && Object.keys(each).length === 1;
      const name = isBare ? this.schemas.nameOf(each) : undefined;
      return name === undefined ? cached(this.#ids, each, () => this.#ids.size) : `#${name}`;
    });
    return [...new Set(ids)].sort().join();
  }

  /** What all of these schemas allow together. */
  of(all: readonly Schema[]): Alternative[] {
    return cached(this.#known, this.identify(all), () =>
      this.#branchesOf(all).flatMap((branch) => this.#spell(branch)),
    );
  }

  #spell(branch: Branch): Alternative[] {
    const { parts } = branch;
    const types = common(parts.flatMap(({ type }) => (type === undefined ? [] : [withIntegers(stringsOf(type))])));
    const values = common(
      parts
        .flatMap((part) => [part.enum, "const" in part && [part.const]])
        .filter(Array.isArray)
        .map((list) => list.map((value) => JSON.stringify(value))),
    );
    if (values) {
      return values
        .map((value) => ({ ...branch, type: typeOf(JSON.parse(value)), value }))
        .filter(({ type, value }) => (types?.includes(type) ?? true) && this.#meetsRules(JSON.parse(value), branch));
    }
    const implied = parts.some((part) => part.properties) ? "object" : "any";
    const isWhole = parts.some(
      ({ multipleOf, format }) => Number.isInteger(multipleOf) || /^int(32|64)$/.test(`${format}`),
    );
    const distinct = types?.filter((type) => type !== (types.includes("number") && !isWhole ? "integer" : "number"));
    return (distinct ?? [implied]).map((type) => ({ ...branch, type }));
  }

  #branchesOf(all: readonly Schema[]): Branch[] {
    const found = new Set(all);
    for (const part of found) {
      if (!isRecord(part)) continue;
      const name = this.schemas.nameOf(part);
      for (const member of name === undefined ? listOf(part.allOf) : [this.schemas.named[name] ?? true])
        found.add(member);
    }
    if (found.has(false)) return [];
    // A reference is a part only for what stands beside it.
    const parts = [...found].filter(isRecord).filter((part) => Object.keys(part).join() !== "$ref");
    let branches: Branch[] = [{ parts, picks: [], open: [] }];
    for (const part of parts) {
      for (const key of ["oneOf", "anyOf"].filter((each) => each in part)) {
        const options = listOf(part[key]).flatMap((option, place) =>
          this.#branchesOf([option]).map((branch) =>
            key === "oneOf" ? both(branch, { parts: [], picks: [[part[key], place]], open: [] }) : branch,
          ),
        );
        const isTooMany = branches.length > 1 && branches.length * options.length > MOST_BRANCHES;
        const factors = isTooMany ? [{ parts: [], picks: [], open: [{ [key]: part[key] }] }] : options;
        branches = branches.flatMap((branch) => factors.map((option) => both(branch, option)));
      }
    }
    return branches;
  }

  /** Whether the skeleton would take this value for that alternative. */
  admits(alternative: Alternative, value: unknown): boolean {
    if (alternative.value !== undefined) return alternative.value === JSON.stringify(value);
    return isWithinType(typeOf(value), alternative.type) && this.#meetsRules(value, alternative);
  }

  #meetsRules(value: unknown, { parts, open }: Branch): boolean {
    const rules = parts.map((part) => Object.entries(part).filter(([key]) => !SPELLED_OUT.has(key)));
    const allOf = [...rules.filter((each) => each.length > 0).map(Object.fromEntries), ...open];
    if (allOf.length === 0) return true;
    const check = cached(this.#checks, JSON.stringify(allOf), () => {
      this.#compile ??= compilerFor(this.schemas);
      return this.#compile({ allOf });
    });
    return check(value, "") === undefined;
  }

  /** The properties that have one fixed value, by which objects in a choice are known. */
  tagsOf(alternative: Alternative): Map<string, string> {
    return cached(this.#tags, alternative, () => {
      const properties = alternative.parts.flatMap((part) => entriesOf(part.properties));
      const tags = properties.flatMap(([name, schema]): [string, string][] => {
        const resolved = this.schemas.resolve(schema);
        const values = isRecord(resolved) ? valuesOf(resolved) : undefined;
        return values?.length === 1 ? [[name, JSON.stringify(values[0])]] : [];
      });
      return new Map(tags);
    });
  }

  /** Such as `kind "cat"`. */
  tagOf(alternative: Alternative): string {
    return [...this.tagsOf(alternative)]
      .map((tag) => tag.join(" "))
      .sort()
      .join(", ");
  }

  describe(each: Alternative): string {
    const detail =
      each.type === "object"
        ? this.tagOf(each) || fieldsOf(each).join()
        : each.picks.length > 0
          ? [...rulesOf(each, "format"), ...rulesOf(each, "pattern")].join()
          : "";
    return each.value ?? (each.type === "any" ? "any value" : detail ? `${each.type} (${detail})` : each.type);
  }
}

/** The skeleton's own validator, so that both agree on what a format or a pattern takes. */
function compilerFor({ named }: SchemaSet): (schema: Schema) => Check {
  const lean = (schema: Schema): Schema =>
    rewrite(schema, (node) => Object.fromEntries(Object.entries(node).filter(([key]) => !REMARKS.includes(key))));
  const schemas = Object.fromEntries(Object.entries(named).map(([name, schema]) => [name, lean(schema)]));
  const roots = Object.keys(named).map((name) => ({ $ref: SCHEMA_PREFIX + name }));
  const compile = createCompiler(schemas, roots, { direction: "request", bigint: false });
  return (schema) => compile(lean(schema));
}

function both(a: Branch, b: Branch): Branch {
  return {
    parts: [...new Set([...a.parts, ...b.parts])],
    picks: [...a.picks, ...b.picks],
    open: [...a.open, ...b.open],
  };
}

function withIntegers(types: string[]): string[] {
  return types.includes("number") ? [...types, "integer"] : types;
}

export function isWithinType(inner: string, outer: string): boolean {
  return outer === "any" || withIntegers([outer]).includes(inner);
}

function common(lists: string[][]): string[] | undefined {
  const sets = lists.map((list) => new Set(list));
  return sets[0] && [...sets[0]].filter((item) => sets.every((set) => set.has(item)));
}

function typeOf(value: unknown): string {
  if (Number.isInteger(value)) return "integer";
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

export function fieldsOf({ parts }: Alternative): string[] {
  return [...new Set(parts.flatMap((part) => entriesOf(part.properties).map(([name]) => name)))].sort();
}

/** What its parts say for one keyword. */
export function rulesOf({ parts }: Alternative, key: string): unknown[] {
  return parts.flatMap((part) => (key in part ? [part[key]] : []));
}
