import type { Schema } from "../runtime/shared/contract.js";
import { asSchema, listOf, propertyOf, type SchemaObject } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { type Alternative, alternativesOf, fieldsOf, tagOf, uncovered } from "./alternatives.js";
import { Fields } from "./fields.js";
import { type Finding, type Flow, grouped, type Use } from "./findings.js";
import { Origins } from "./origins.js";

interface Job {
  before: Schema[];
  after: Schema[];
  use: Use;
  path: string;
  /** That of the use, but inside an error only `code` is a way to fail. */
  flow: Flow;
}

/** Notes a difference. `aspect` picks from a schema what the difference is about, to find the schemas that have it. */
type Say = (breaking: boolean, what: string, aspect: (part: SchemaObject) => unknown) => void;

const LOWER = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties", "minContains"];
const UPPER = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties", "maxContains"];
/** Rules that cannot be ranked: any new form of one counts as stricter. */
const RULES = [
  ...["pattern", "format", "multipleOf", "uniqueItems", "not", "if", "then", "else", "contains", "propertyNames"],
  ...["patternProperties", "dependentRequired", "dependentSchemas", "unevaluatedProperties", "unevaluatedItems"],
];

/** Compares schemas of two versions. Each pair is compared once a flow, so the time is linear however much is shared. */
export class SchemaComparison {
  readonly findings: Finding[] = [];
  readonly #seen = new Set<string>();
  readonly #ids = new Map<Schema, number>();
  readonly #origins: Origins;
  readonly #fields: Fields;
  #queue: Job[] = [];

  constructor(
    private readonly old: SchemaSet,
    private readonly next: SchemaSet,
  ) {
    this.#origins = new Origins(old.named, next.named);
    this.#fields = new Fields(this.#origins);
  }

  compare(before: Schema | undefined, after: Schema | undefined, use: Use): void {
    this.#queue = [{ before: [before ?? true], after: [after ?? true], use, path: "", flow: use.flow }];
    for (const job of this.#queue) {
      const key = `${job.flow} ${this.#identify(job.before, this.old)} ${this.#identify(job.after, this.next)}`;
      if (this.#seen.has(key)) continue;
      this.#seen.add(key);
      this.#compareChoices(job);
    }
  }

  #identify(all: Schema[], schemas: SchemaSet): string {
    const ids = all.map((each) => {
      const schema = schemas.resolve(each);
      if (!this.#ids.has(schema)) this.#ids.set(schema, this.#ids.size);
      return typeof schema === "boolean" ? `${schema}` : this.#ids.get(schema);
    });
    return [...new Set(ids)].sort().join();
  }

  #sayerFor({ use, path }: Job, before: Alternative[], after: Alternative[]): Say {
    const partsOf = (all: Alternative[]): Set<SchemaObject> => new Set(all.flatMap(({ parts }) => parts));
    return (breaking, what, aspect) => {
      const origins = this.#origins.of(partsOf(before), partsOf(after), aspect);
      this.findings.push({ use, path, what, breaking, origins });
    };
  }

  #compareChoices(job: Job): void {
    const before = new Set(alternativesOf(job.before, this.old));
    const after = new Set(alternativesOf(job.after, this.next));
    const [allBefore, allAfter] = [[...before], [...after]];
    const isChoice = [allBefore, allAfter].some((all) => all.filter(({ type }) => type === "object").length > 1);

    const namesOf = ({ parts }: Alternative): string => this.#origins.namesOf(parts).join();
    const namesakes = [grouped(allBefore, namesOf), grouped(allAfter, namesOf)];
    const isKnownByName = (names: string): boolean =>
      names !== "" && namesakes.every((all) => all.get(names)?.length === 1);

    // From the surest likeness to the loosest.
    const likenesses: ((each: Alternative, schemas: SchemaSet) => string)[] = [
      (each, schemas) => `${tagOf(each, schemas)} ${JSON.stringify(each.parts.at(-1))}`,
      (each, schemas) => `${tagOf(each, schemas)} ${fieldsOf(each)}`,
      (each, schemas) => (isChoice ? tagOf(each, schemas) : ""),
      (each, schemas) => (isKnownByName(namesOf(each)) ? namesOf(each) : tagOf(each, schemas)),
    ];
    for (const likeness of likenesses) {
      const keyOf = (each: Alternative, schemas: SchemaSet): string =>
        `${each.type} ${each.value ?? (each.type === "object" && !isChoice ? "" : likeness(each, schemas))}`;
      const waiting = grouped([...after].reverse(), (each) => keyOf(each, this.next));
      for (const each of before) {
        const match = waiting.get(keyOf(each, this.old))?.pop();
        if (!match) continue;
        before.delete(each);
        after.delete(match);
        this.#compareAlike(each, match, job);
      }
    }

    const lost = uncovered(before, allAfter, this.old);
    const gained = uncovered(after, allBefore, this.next);
    const stillAllowed = allAfter.flatMap(({ type, value }) => (value !== undefined && lost.has(type) ? [value] : []));
    const except = stillAllowed.length > 0 ? `, other than ${stillAllowed.join(" or ")}` : "";
    const say = this.#sayerFor(job, allBefore, allAfter);
    const kinds = (part: SchemaObject): unknown => [part.type, part.enum, part.const, part.oneOf, part.anyOf];
    if (lost.size > 0) say(job.flow === "request", ` can no longer be ${[...lost].join(" or ")}${except}`, kinds);
    // A new way to fail leaves a client failing as before; any other new value is one that it cannot expect.
    if (gained.size > 0) say(job.flow === "response", ` can now be ${[...gained].join(" or ")}`, kinds);
    const wider = [...after].find(({ type }) => type === "number");
    for (const each of before) if (wider && each.type === "integer") this.#compareAlike(each, wider, job);
  }

  #compareAlike(before: Alternative, after: Alternative, job: Job): void {
    if (before.value !== undefined || before.type === "null") return;
    const say = this.#sayerFor(job, [before], [after]);
    for (const key of [...LOWER, ...UPPER, ...RULES]) {
      const [was, is] = [valuesOf(before, key), valuesOf(after, key)];
      if (was.length + is.length === 0 || show(was) === show(is)) continue;
      const tightest = (values: unknown[]): number =>
        Math.max(...values.map((value) => Number(value) * (LOWER.includes(key) ? 1 : -1)));
      const stricter = RULES.includes(key) ? is.length > 0 : tightest(is) > tightest(was);
      say(stricter && job.flow === "request", ` has ${key} ${show(is)}, was ${show(was)}`, (part) => part[key]);
    }
    if (after.type === "array") {
      this.#descend(job, valuesOf(before, "items"), valuesOf(after, "items"), "[]");
      const [was = [], is = []] = [before, after].map((each) => listOf(valuesOf(each, "prefixItems")[0]));
      for (let place = 0; place < Math.max(was.length, is.length); place++) {
        this.#descend(job, was.slice(place, place + 1), is.slice(place, place + 1), `[${place}]`);
      }
    }
    if (after.type === "object" || after.type === "any") this.#compareFields(before, after, job, say);
  }

  #compareFields(before: Alternative, after: Alternative, job: Job, say: Say): void {
    const isInput = job.flow === "request";
    const [wasExtra, isExtra] = [valuesOf(before, "additionalProperties"), valuesOf(after, "additionalProperties")];
    const closed = isExtra.includes(false);
    const extra = (part: SchemaObject): unknown => part.additionalProperties;
    if (wasExtra.includes(false) === closed) this.#descend(job, wasExtra, isExtra, ".*");
    else say(closed && isInput, ` ${closed ? "no longer allows" : "now allows"} other fields`, extra);

    for (const [field, was, is] of this.#fields.toCompare(before.parts, after.parts, `${job.flow} ${closed}`)) {
      const [had, has] = [was.schemas.length > 0, is.schemas.length > 0];
      const declares = (part: SchemaObject): boolean => propertyOf(part, field) !== undefined;
      const requires = (part: SchemaObject): boolean => this.#fields.requiredBy(part).has(field);
      const added = `.${field} was added${is.required ? ", and is required" : ""}`;
      if (had && !has) say(!isInput || closed, `.${field} was removed`, declares);
      else if (has && !had) say(isInput && is.required && !was.required, added, declares);
      else if (was.required !== is.required) {
        say(is.required === isInput, `.${field} is now ${is.required ? "required" : "optional"}`, requires);
      }
      const flow = job.flow === "error" && field !== "code" ? "response" : job.flow;
      if (had && has) this.#descend({ ...job, flow }, was.schemas, is.schemas, `.${field}`);
    }
  }

  #descend(job: Job, before: unknown[], after: unknown[], step: string): void {
    if (before.length + after.length === 0) return;
    this.#queue.push({ ...job, before: before.map(asSchema), after: after.map(asSchema), path: job.path + step });
  }
}

function valuesOf({ parts }: Alternative, key: string): unknown[] {
  return parts.flatMap((part) => (key in part ? [part[key]] : []));
}

function show(values: unknown[]): string {
  return [...new Set(values.map((value) => JSON.stringify(value)))].sort().join(" and ") || "none";
}
