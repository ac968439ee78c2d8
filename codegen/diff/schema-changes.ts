import { cached } from "../runtime/shared/cached.js";
import type { Schema } from "../runtime/shared/contract.js";
import { entriesOf, listOf, propertyOf, type SchemaObject } from "../spec/keywords.js";
import { type Alternative, Alternatives, isWithinType, rulesOf } from "./alternatives.js";
import type { Versions } from "./baseline.js";
import { Coverage } from "./coverage.js";
import { type Field, Fields, itemIn, otherFields, requiredBy } from "./fields.js";
import { type Finding, type Flow, isInput, type Text, type Use } from "./findings.js";
import { allHave, compareRemarks, compareRule, type Say } from "./keyword-changes.js";
import { pairAlternatives } from "./likeness.js";
import { Origins } from "./origins.js";
import { rangeOf } from "./ranges.js";
import { RULES, type Within } from "./rules.js";

/** A pass over two schemas: the report's own, or a trial that only asks whether anything in them breaks. */
interface Walk {
  /** A trial has none. */
  use?: Use;
  broken: boolean;
  queue: Job[];
  seen: Set<string>;
  fields: Fields;
}

interface Place {
  walk: Walk;
  path: string;
  /** That of the use, but inside an error only `code` is a way to fail. */
  flow: Flow;
  text?: Text | undefined;
}

interface Job extends Place {
  before: Schema[];
  after: Schema[];
}

/** Trials inside trials use the stack. Past this many, the answer is the safe one: it breaks. */
const MOST_TRIALS = 40;

const kinds = (part: SchemaObject): unknown => [part.type, part.enum, part.const, part.oneOf, part.anyOf];

/** Compares schemas of two versions. Each pair is compared once a flow, however much is shared. */
export class SchemaComparison {
  readonly findings: Finding[] = [];
  /** For a name that is gone, the new one that was found in its place. */
  readonly replaced = new Map<string, string>();
  readonly #origins: Origins;
  readonly #alternatives: Alternatives;
  readonly #coverage: Coverage;
  readonly #report: Walk;
  readonly #verdicts = new Map<string, boolean>();
  #trials = 0;

  constructor(private readonly versions: Versions) {
    this.#origins = new Origins(versions.schemas.named);
    this.#alternatives = new Alternatives(versions.schemas);
    this.#report = this.#newWalk();
    this.#coverage = new Coverage(this.#alternatives, (inner, outer, flow) => {
      const key = [inner, outer].map(({ type, parts }) => `${type} ${this.#alternatives.identify(parts)}`);
      return this.#holds(key.join(" in "), flow, (place) => this.#compareAlike(inner, outer, place));
    });
  }

  compare(before: Schema = true, after: Schema = true, use: Use): void {
    const walk = { ...this.#report, use, queue: [] };
    this.#descend({ walk, path: "", flow: use.flow, text: use.text }, [before], [after], "");
    this.#finish(walk);
  }

  #newWalk(): Walk {
    return { broken: false, queue: [], seen: new Set(), fields: new Fields(this.#origins) };
  }

  #descend(place: Place, before: Schema[], after: Schema[], step: string): void {
    if (JSON.stringify(before) === JSON.stringify(after)) return;
    const key = `${place.flow} ${place.text} ${this.#alternatives.identify(before)} ${this.#alternatives.identify(after)}`;
    if (place.walk.seen.has(key)) return;
    place.walk.seen.add(key);
    place.walk.queue.push({ ...place, before, after, path: place.path + step });
  }

  #finish(walk: Walk): void {
    for (const job of walk.queue) if (!walk.broken) this.#compareChoices(job);
  }

  /** Runs a trial. One that meets itself again, in a schema that contains itself, holds there. */
  #holds(key: string, flow: Flow, start: (place: Place) => void): boolean {
    if (this.#trials === MOST_TRIALS) return false;
    return cached(this.#verdicts, `${flow} ${key}`, () => {
      this.#verdicts.set(`${flow} ${key}`, true);
      const walk = this.#newWalk();
      this.#trials++;
      start({ walk, path: "", flow });
      this.#finish(walk);
      this.#trials--;
      return !walk.broken;
    });
  }

  #isWithin(inner: Schema[], outer: Schema[]): boolean {
    const key = [inner, outer].map((all) => this.#alternatives.identify(all)).join(" in ");
    return outer.length === 0 || this.#holds(key, "exact", (place) => this.#descend(place, inner, outer, ""));
  }

  #sayerFor({ walk, path }: Place, before: Alternative[], after: Alternative[]): Say {
    const partsOf = (all: Alternative[]): Set<SchemaObject> => new Set(all.flatMap(({ parts }) => parts));
    return (breaking, what, aspect) => {
      if (!walk.use) walk.broken ||= breaking;
      else
        this.findings.push({
          use: walk.use,
          path,
          what,
          breaking,
          origins: this.#origins.of(partsOf(before), partsOf(after), aspect),
        });
    };
  }

  #compareChoices(job: Job): void {
    const alternatives = this.#alternatives;
    const [before, after] = [alternatives.of(job.before), alternatives.of(job.after)];
    const say = this.#sayerFor(job, before, after);
    const lost: Alternative[] = [];
    const gained: Alternative[] = [];
    const twins = new Map<Alternative, Alternative>();
    for (const [was, is] of pairAlternatives(before, after, alternatives, this.#origins)) {
      if (was && is) {
        twins.set(was, is).set(is, was);
        this.#compareAlike(was, is, job);
        if (job.walk.use) this.#compareNames(was, is);
        if (before.length > 1 && was.type === "object") compareRemarks([was], [is], this.#sayerFor(job, [was], [is]));
      }
      if (was && !(is && isWithinType(was.type, is.type))) lost.push(was);
      if (is && !(was && isWithinType(is.type, was.type))) gained.push(is);
    }
    compareRemarks(before, after, say);
    this.#compareKinds(job, { before, after, lost, gained }, say);

    const [sent, taken] = isInput(job.flow) ? [before, after] : [after, before];
    const ambiguous = job.flow === "error" ? undefined : this.#coverage.ambiguous(sent, taken, twins);
    const when = isInput(job.flow) ? "can no longer be" : "can now be";
    if (ambiguous)
      say(true, ` ${when} ${alternatives.describe(ambiguous)} that may match two options of the oneOf`, kinds);
  }

  /** `lost` and `gained` are the alternatives that have no counterpart of their type on the other side. */
  #compareKinds(job: Job, sides: Record<"before" | "after" | "lost" | "gained", Alternative[]>, say: Say): void {
    const { before, after, lost, gained } = sides;
    const list = (all: Alternative[]): string =>
      [...new Set(all.map((each) => this.#alternatives.describe(each)))].join(" or ");
    const gone = this.#coverage.uncovered(lost, after, isInput(job.flow) ? job.text : undefined);
    if (gone.length > 0) {
      const types = new Set(gone.flatMap(({ type, value }) => (value === undefined ? [type] : [])));
      const kept = after.filter(({ type, value }) => value !== undefined && types.has(type));
      say(
        isInput(job.flow),
        ` can no longer be ${list(gone)}${kept.length > 0 ? `, other than ${list(kept)}` : ""}`,
        kinds,
      );
    }
    const fresh = job.walk.use
      ? this.#coverage.uncovered(gained, before, isInput(job.flow) ? undefined : job.text)
      : [];
    // A new way to fail leaves a client failing as before; any other new value is one that it cannot expect.
    const isNewError = ({ type }: Alternative): boolean =>
      job.flow === "error" && before.some((each) => each.type === type);
    if (fresh.length > 0) say(!isInput(job.flow) && !fresh.every(isNewError), ` can now be ${list(fresh)}`, kinds);

    // An option that another takes in changes no value, but it does change the generated types.
    const spare = (all: Alternative[], said: Alternative[]): Alternative[] =>
      before.length + after.length > 2 ? all.filter((each) => each.type === "object" && !said.includes(each)) : [];
    const [dropped, added] = [spare(lost, gone), spare(gained, fresh)];
    if (dropped.length > 0) say(false, ` no longer lists ${list(dropped)}`, kinds);
    if (added.length > 0) say(false, ` now lists ${list(added)}`, kinds);
  }

  #compareNames(before: Alternative, after: Alternative): void {
    const only = ({ parts }: Alternative, others: object): string[] =>
      this.#origins.namesOf(parts).filter((name) => !Object.hasOwn(others, name));
    const [gone, fresh] = [only(before, this.versions.next.schemas), only(after, this.versions.old.schemas)];
    if (gone.length === fresh.length)
      for (const [place, name] of gone.entries()) cached(this.replaced, name, () => fresh[place] ?? name);
  }

  #compareAlike(before: Alternative, after: Alternative, place: Place): void {
    if (before.value !== undefined) return;
    const say = this.#sayerFor(place, [before], [after]);
    const type = before.type === "any" ? after.type : before.type;
    const concerns = (...types: string[]): boolean => type === "any" || types.includes(type);
    const within: Within = (inner, outer) => this.#isWithin([inner], [outer]);
    for (const rule of RULES)
      if (!rule.types || concerns(...rule.types)) compareRule(rule, before, after, place.flow, within, say);
    if (concerns("array")) this.#compareItems(before, after, place);
    if (concerns("object")) this.#compareFields(before, after, place, say);
    for (let index = 0; index < Math.max(before.open.length, after.open.length); index++) {
      this.#descend(place, before.open.slice(index, index + 1), after.open.slice(index, index + 1), "");
    }
  }

  #compareItems(before: Alternative, after: Alternative, place: Place): void {
    const length = Math.max(
      0,
      ...[before, after].flatMap((each) => rulesOf(each, "prefixItems").map((items) => listOf(items).length)),
    );
    const [, most] = rangeOf(isInput(place.flow) ? before : after, "Items");
    const inner: Place = { ...place, text: place.text && "single" };
    for (let index = 0; index <= length && index < -most.limit; index++) {
      this.#descend(
        inner,
        itemIn(before.parts, index),
        itemIn(after.parts, index),
        index < length ? `[${index}]` : "[]",
      );
    }
  }

  #compareFields(before: Alternative, after: Alternative, place: Place, say: Say): void {
    // An object inside a form is JSON.
    const inner: Place = { ...place, text: place.text && place.path === "" ? "repeated" : undefined };
    const rest: Place = { ...inner, flow: place.flow === "error" ? "response" : place.flow };
    const [wasExtra, isExtra] = [otherFields(before.parts), otherFields(after.parts)];
    const closed = isExtra.includes(false);
    const extra = (part: SchemaObject): unknown => [part.additionalProperties, part.unevaluatedProperties];
    if (wasExtra.includes(false) === closed) this.#descend(rest, wasExtra, isExtra, ".*");
    else say(closed === isInput(place.flow), ` ${closed ? "no longer allows" : "now allows"} other fields`, extra);

    const patternsOf = (each: Alternative): [string, Schema][] => rulesOf(each, "patternProperties").flatMap(entriesOf);
    for (const pattern of new Set([before, after].flatMap(patternsOf).map(([pattern]) => pattern))) {
      const [was = [], is = []] = [before, after].map((each) => {
        const own = otherFields(each.parts, (part) =>
          entriesOf(part.patternProperties).flatMap(([key, schema]) => (key === pattern ? [schema] : [])),
        );
        const patterns = new Map(patternsOf(each));
        // What is sent under another pattern may match this one too.
        const isSent = (each === before) === isInput(place.flow);
        return isSent && patterns.size > 0 && !patterns.has(pattern)
          ? [{ anyOf: [{ allOf: own }, ...patterns.values()] }]
          : own;
      });
      this.#descend(rest, was, is, `./${pattern}/`);
    }

    // A client may put any field in a free-form object.
    const isFree = place.flow === "request" && rulesOf(before, "properties").length === 0;
    for (const [name, was, is] of place.walk.fields.toCompare(
      before.parts,
      after.parts,
      `${place.flow} ${inner.text}`,
    )) {
      if (JSON.stringify(was) !== JSON.stringify(is))
        this.#compareField(name, was, is, name === "code" ? inner : rest, say, isFree);
    }
  }

  #compareField(name: string, was: Field, is: Field, place: Place, say: Say, isFree: boolean): void {
    const { flow } = place;
    const [sent, taken] = isInput(flow) ? [was, is] : [is, was];
    const isMissed = taken.required && !sent.required;
    const declares = (part: SchemaObject): boolean => propertyOf(part, name) !== undefined;
    const andRequired = is.required ? ", and is required" : "";

    // A field that is read-only is in no request, and one that is write-only in no answer.
    const [flag, only] = isInput(flow) ? ["readOnly", "read-only"] : ["writeOnly", "write-only"];
    const [wasAbsent, isAbsent] = [was, is].map(
      ({ schemas }) => flow !== "exact" && allHave(this.#alternatives.of(schemas), flag),
    );
    if ((wasAbsent || !was.declared) && (isAbsent || !is.declared) && (wasAbsent || isAbsent) && !isMissed) return;
    if (wasAbsent !== isAbsent && was.declared && is.declared) {
      const what = isAbsent ? `is now ${only}` : `is no longer ${only}${andRequired}`;
      say(isAbsent || isMissed, `.${name} ${what}`, (part) => propertyOf(part, name));
    } else if (was.declared !== is.declared) {
      // A client sends a field only if the spec declares it, or says what other fields must be.
      const isUnsent =
        flow === "request" && !isFree && !was.declared && !was.required && this.#isWithin([], was.schemas);
      const isGone = !isInput(flow) && !is.declared;
      const breaking = isMissed || isGone || !(isUnsent || this.#isWithin(sent.schemas, taken.schemas));
      say(breaking, `.${name} ${is.declared ? `was added${andRequired}` : "was removed"}`, declares);
    } else {
      const requires = (part: SchemaObject): boolean => requiredBy(part).has(name);
      if (was.required !== is.required)
        say(isMissed, `.${name} is now ${is.required ? "required" : "optional"}`, requires);
      this.#descend(place, was.schemas, is.schemas, `.${name}`);
    }
  }
}
