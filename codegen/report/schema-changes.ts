import type { Schema } from "../runtime/contract.js";
import { asSchema, listOf, stringsOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { type Alternative, alternativesOf, covers, propertiesOf, tagOf } from "./alternatives.js";

export interface Change {
  breaking: boolean;
  text: string;
}

/** Who writes the value. A client is broken by less room in what it sends, and by more in what it gets. */
export type Flow = "request" | "response" | "error";

interface Job {
  before: Schema[];
  after: Schema[];
  where: string;
  flow: Flow;
}

const LOWER = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties", "minContains"];
const UPPER = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties", "maxContains"];
/** Rules that cannot be ranked: any new form of one counts as stricter. */
const RULES = [
  ...["pattern", "format", "multipleOf", "uniqueItems", "not", "if", "then", "else", "contains", "propertyNames"],
  ...["patternProperties", "dependentRequired", "dependentSchemas", "unevaluatedProperties", "unevaluatedItems"],
];

/** Compares schemas of two versions. Each pair is compared once a flow, so a shared one is reported where first met. */
export class SchemaComparison {
  readonly #seen = new Set<string>();
  readonly #ids = new Map<Schema, number>();
  #queue: Job[] = [];

  constructor(
    private readonly old: SchemaSet,
    private readonly next: SchemaSet,
    private readonly report: (change: Change) => void,
  ) {}

  compare(before: Schema | undefined, after: Schema | undefined, where: string, flow: Flow): void {
    this.#queue = [{ before: [before ?? true], after: [after ?? true], where, flow }];
    for (const job of this.#queue) {
      const key = `${job.flow} ${this.#identify(job.before, this.old)} ${this.#identify(job.after, this.next)}`;
      if (this.#seen.has(key)) continue;
      this.#seen.add(key);
      const [first = true] = job.after;
      this.#compareChoices(job, this.next.nameOf(first));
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

  #compareChoices(job: Job, name: string | undefined): void {
    const { where, flow } = job;
    const before = new Set(alternativesOf(job.before, this.old));
    const after = new Set(alternativesOf(job.after, this.next));
    const [allBefore, allAfter] = [[...before], [...after]];
    const isChoice = [allBefore, allAfter].some((all) => all.filter(({ type }) => type === "object").length > 1);

    // From the surest likeness to the loosest.
    const fields = (each: Alternative): string => `${[...propertiesOf(each).keys()].sort()}`;
    const own = (each: Alternative): string => JSON.stringify(each.parts.at(-1));
    const likenesses: ((each: Alternative, schemas: SchemaSet) => string)[] = [
      (each, schemas) => (each.value === undefined ? `${tagOf(each, schemas)} ${own(each)}` : ""),
      (each, schemas) => `${tagOf(each, schemas)} ${fields(each)}`,
      (each, schemas) => (isChoice ? tagOf(each, schemas) : ""),
    ];
    for (const likeness of likenesses) {
      const waiting = new Map<string, Alternative[]>();
      for (const each of after) {
        const key = `${each.type} ${each.value} ${likeness(each, this.next)}`;
        waiting.set(key, [...(waiting.get(key) ?? []), each]);
      }
      for (const each of before) {
        const match = waiting.get(`${each.type} ${each.value} ${likeness(each, this.old)}`)?.shift();
        if (!match) continue;
        before.delete(each);
        after.delete(match);
        this.#compareAlike(each, match, job, name);
      }
    }

    const uncovered = (left: Set<Alternative>, others: Alternative[], schemas: SchemaSet): string[] => {
      const lost = [...left].filter((each) => {
        return !others.some((other) => covers(other, each) && (other.type !== "object" || each.value !== undefined));
      });
      const describe = (each: Alternative): string => {
        const detail = each.type === "object" ? tagOf(each, schemas) || fields(each) : "";
        return each.value ?? (each.type === "any" ? "any value" : detail ? `object (${detail})` : each.type);
      };
      return [...new Set(lost.map(describe))];
    };
    const lost = uncovered(before, allAfter, this.old);
    const gained = uncovered(after, allBefore, this.next);
    const say = (breaking: boolean, text: string): void => this.#say(breaking, `${where} ${text}`, name);
    const stillAllowed = allAfter.flatMap(({ type, value }) =>
      value !== undefined && lost.includes(type) ? [value] : [],
    );
    const except = stillAllowed.length > 0 ? `, other than ${stillAllowed.join(" or ")}` : "";
    if (lost.length > 0) say(flow === "request", `can no longer be ${lost.join(" or ")}${except}`);
    // A new way to fail leaves a client failing as before; any other new value is one that it cannot expect.
    if (gained.length > 0) say(flow === "response", `can now be ${gained.join(" or ")}`);
    for (const each of before) {
      const wider = each.type === "integer" && [...after].find((other) => other.type === "number");
      if (wider) this.#compareAlike(each, wider, job, name);
    }
  }

  #compareAlike(before: Alternative, after: Alternative, job: Job, name: string | undefined): void {
    if (before.value !== undefined || before.type === "null") return;
    const { where, flow } = job;
    const valuesOf = ({ parts }: Alternative, key: string): unknown[] =>
      parts.flatMap((part) => (key in part ? [part[key]] : []));
    for (const key of [...LOWER, ...UPPER, ...RULES]) {
      const [was, is] = [valuesOf(before, key), valuesOf(after, key)];
      if (was.length + is.length === 0) continue;
      const show = (values: unknown[]): string =>
        [...new Set(values.map((value) => JSON.stringify(value)))].sort().join(" and ");
      if (show(was) === show(is)) continue;
      const tightest = (values: unknown[]): number =>
        Math.max(...values.map((value) => Number(value) * (LOWER.includes(key) ? 1 : -1)));
      const stricter = RULES.includes(key) ? is.length > 0 : tightest(is) > tightest(was);
      this.#say(
        stricter && flow === "request",
        `${where} has ${key} ${show(is) || "none"}, was ${show(was) || "none"}`,
        name,
      );
    }

    const descend = (was: unknown[], is: unknown[], step: string): void => {
      if (was.length + is.length > 0)
        this.#queue.push({ before: was.map(asSchema), after: is.map(asSchema), where: where + step, flow });
    };
    if (after.type === "array") {
      descend(valuesOf(before, "items"), valuesOf(after, "items"), "[]");
      const [was = [], is = []] = [before, after].map((each) => listOf(valuesOf(each, "prefixItems")[0]));
      for (let place = 0; place < Math.max(was.length, is.length); place++) {
        descend(was.slice(place, place + 1), is.slice(place, place + 1), `[${place}]`);
      }
    }
    if (after.type !== "object" && after.type !== "any") return;

    const [extraBefore, extraAfter] = [
      valuesOf(before, "additionalProperties"),
      valuesOf(after, "additionalProperties"),
    ];
    const closed = extraAfter.includes(false);
    if (extraBefore.includes(false) === closed) descend(extraBefore, extraAfter, ".*");
    else
      this.#say(
        closed && flow === "request",
        `${where} ${closed ? "no longer allows" : "now allows"} other fields`,
        name,
      );

    const [had, has] = [propertiesOf(before), propertiesOf(after)];
    const [needed, needs] = [before, after].map((each) => new Set(valuesOf(each, "required").flatMap(stringsOf)));
    for (const field of new Set([...had.keys(), ...has.keys(), ...(needed ?? []), ...(needs ?? [])])) {
      const say = (breaking: boolean, text: string): void => this.#say(breaking, `${where}.${field} ${text}`, name);
      const [was, is] = [had.get(field), has.get(field)];
      const [wasRequired, isRequired] = [needed?.has(field), needs?.has(field) ?? false];
      if (was && !is) say(flow !== "request" || closed, "was removed");
      else if (is && !was)
        say(flow === "request" && isRequired && !wasRequired, isRequired ? "was added, and is required" : "was added");
      else if (wasRequired !== isRequired)
        say(isRequired === (flow === "request"), `is now ${isRequired ? "required" : "optional"}`);
      if (was && is)
        this.#queue.push({
          before: was,
          after: is,
          where: `${where}.${field}`,
          flow: flow === "error" && field !== "code" ? "response" : flow,
        });
    }
  }

  #say(breaking: boolean, text: string, name: string | undefined): void {
    this.report({ breaking, text: name === undefined ? text : `${text} (schema ${name})` });
  }
}
