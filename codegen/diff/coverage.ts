import { cached } from "../runtime/shared/cached.js";
import { FILE } from "../runtime/shared/contract.js";
import { type Alternative, type Alternatives, fieldsOf, isWithinType, rulesOf } from "./alternatives.js";
import { fieldIn, itemIn, requiredBy } from "./fields.js";
import type { Flow, Text } from "./findings.js";
import { areApart, isWithinPattern, patternsOf } from "./pattern-inclusion.js";
import { between, isApart, isInside, type Measure, rangeOf } from "./ranges.js";

/** Whether no rule or member of `outer` refuses a value of `inner`, their types aside. */
type Fits = (inner: Alternative, outer: Alternative, flow: Flow) => boolean;

interface Names {
  declared: Set<string>;
  required: string[];
}

const MEASURES: Record<string, Measure> = {
  integer: "imum",
  number: "imum",
  string: "Length",
  array: "Items",
  object: "Properties",
};
const ANY_STRING: Alternative = { type: "string", parts: [], picks: [], open: [] };

/** A range of integers is tried one by one up to this size. */
const MOST_VALUES = 100;

/** The options of a `oneOf` are compared two by two, up to this many that have no tag. */
const MOST_UNTAGGED = 250;

/** How deep two objects are searched for a field that tells them apart. */
const MOST_LEVELS = 3;

/** Which values of one schema another takes, where their alternatives do not pair up. */
export class Coverage {
  readonly #names = new Map<Alternative, Names>();

  constructor(
    private readonly alternatives: Alternatives,
    private readonly fits: Fits,
  ) {}

  /** Those of `all` that have a value which none of `others` takes. */
  uncovered(all: Alternative[], others: Alternative[], text?: Text): Alternative[] {
    const listed = new Set(others.map(({ value }) => value));
    const open = others.filter(({ value }) => value === undefined);
    const admits = (value: unknown): boolean =>
      listed.has(JSON.stringify(value)) ||
      open.some((other) => (value !== FILE || other.type === "any") && this.alternatives.admits(other, value));
    return all.filter(
      (each) =>
        !listedValues(each)?.every((value) => (text ? readingsOf(value) : [value]).some(admits)) &&
        !open.some((other) => this.#takes(other, each, text)),
    );
  }

  #takes(other: Alternative, alternative: Alternative, text?: Text): boolean {
    const { type, value } = alternative;
    if (value === undefined && isWithinType(type, other.type)) {
      return !this.#haveOtherTags(alternative, other) && this.fits(alternative, other, "exact");
    }
    if (!text || type === "object" || type === "any") return false;
    if (other.type === "string") {
      return value === undefined && (type !== "array" || text === "joined") && this.fits(ANY_STRING, other, "exact");
    }
    if (other.type !== "array" || type === "array" || text === "single") return false;
    // One value is a list of one, unless it can hold what separates the items.
    const items = this.alternatives.of(itemIn(other.parts, 0));
    if (text === "joined" && type === "string" && !isOneItem(alternative)) {
      const anyCount = isInside(between([0]), rangeOf(other, "Items")) && rulesOf(other, "uniqueItems").length === 0;
      return anyCount && this.uncovered([ANY_STRING], items).length === 0;
    }
    return (
      isInside(between([1, 1]), rangeOf(other, "Items")) && this.uncovered([alternative], items, "single").length === 0
    );
  }

  /**
   * One of `sent` that may match two options of a `oneOf` in `taken`, and so be refused, as it was not before. `twins`
   * has each alternative's counterpart on the other side.
   */
  ambiguous(sent: Alternative[], taken: Alternative[], twins: Map<Alternative, Alternative>): Alternative | undefined {
    const isIn = (inner: Alternative, outer: Alternative): boolean =>
      inner.value === undefined && outer.value === undefined
        ? isWithinType(inner.type, outer.type) && this.fits(inner, outer, "request")
        : this.uncovered([inner], [outer]).length === 0;
    const optionsOf = ({ picks }: Alternative): string => picks.map(([, option]) => option).join();
    const isAsBefore = (each: Alternative, place: number): boolean => {
      const twin = sent[place];
      return twin !== undefined && optionsOf(each) === optionsOf(twin) && isIn(each, twin) && isIn(twin, each);
    };
    const untagged = taken.filter((each) => each.picks.length > 0 && !each.value && !this.alternatives.tagOf(each));
    const overlaps = untagged.length > MOST_UNTAGGED ? undefined : this.#overlaps(taken);
    if (overlaps?.length === 0 || (sent.length === taken.length && taken.every(isAsBefore))) return undefined;
    if (!overlaps) return sent[0];

    const excluded = this.#exclusions(sent);
    const holders = new Map<Alternative, Alternative[]>();
    const holdersOf = (inner: Alternative): Alternative[] =>
      cached(holders, inner, () => {
        const twin = twins.get(inner);
        return twin && isIn(inner, twin) ? [twin] : sent.filter((outer) => isIn(inner, outer));
      });
    const matches = new Map<Alternative, Alternative[]>();
    const matchesOf = (option: Alternative): Alternative[] =>
      cached(matches, option, () =>
        sent.filter((each) => !this.#lacksField(each, option) && this.#mayShare(each, option)),
      );
    for (const { a, b } of overlaps) {
      if (holdersOf(a).some((c) => holdersOf(b).some((d) => excluded.get(c)?.has(d) || excluded.get(d)?.has(c))))
        continue;
      const found = matchesOf(a).find((each) => matchesOf(b).includes(each));
      if (found) return found;
    }
    return undefined;
  }

  /** The pairs whose common values are surely refused. One choice inside another can let them in again. */
  #exclusions(all: Alternative[]): Map<Alternative, Set<Alternative>> {
    const overlaps = this.#overlaps(all);
    const choices = new Set(overlaps.map(({ choice }) => choice));
    const outside = all.filter(({ picks }) => !picks.some(([choice]) => choices.has(choice)));
    const excluded = new Map<Alternative, Set<Alternative>>();
    for (const { a, b } of choices.size === 1 ? overlaps : []) {
      if (!outside.some((each) => this.#mayShare(each, a))) cached(excluded, a, () => new Set()).add(b);
    }
    return excluded;
  }

  #overlaps(all: Alternative[]): { a: Alternative; b: Alternative; choice: unknown }[] {
    const exclusive = all.filter(({ picks }) => picks.length > 0);
    return exclusive.flatMap((a, place) => {
      const sharing = exclusive.slice(place + 1).filter((b) => this.#mayShare(a, b));
      return sharing.flatMap((b) =>
        a.picks
          .filter(([choice, option]) => b.picks.some((pick) => pick[0] === choice && pick[1] !== option))
          .map(([choice]) => ({ a, b, choice })),
      );
    });
  }

  #haveOtherTags(a: Alternative, b: Alternative): boolean {
    const tags = this.alternatives.tagsOf(b);
    for (const [name, tag] of this.alternatives.tagsOf(a)) if ((tags.get(name) ?? tag) !== tag) return true;
    return false;
  }

  /** False if no value can be of both. */
  #mayShare(a: Alternative, b: Alternative, level = 0): boolean {
    if (a.value !== undefined && b.value !== undefined) return a.value === b.value;
    if (a.value !== undefined) return this.alternatives.admits(b, JSON.parse(a.value));
    if (b.value !== undefined) return this.#mayShare(b, a);
    if (!isWithinType(a.type, b.type) && !isWithinType(b.type, a.type)) return false;
    const type = a.type === "any" ? b.type : a.type;
    if (type === "object" && (this.#haveOtherTags(a, b) || (this.#lacksField(a, b) && this.#lacksField(b, a))))
      return false;
    const measure = MEASURES[type];
    if (measure && isApart(rangeOf(a, measure), rangeOf(b, measure))) return false;
    if (type === "string") return !patternsOf(a).some((one) => patternsOf(b).some((other) => areApart(one, other)));
    if (type !== "object" || level === MOST_LEVELS) return true;
    return [...this.#namesOf(a).required, ...this.#namesOf(b).required].every((name) => {
      const [one = [], other = []] = [a, b].map(({ parts }) => this.alternatives.of(fieldIn(parts, name).schemas));
      return one.some((c) => other.some((d) => this.#mayShare(c, d, level + 1)));
    });
  }

  /** A value has only the fields that its own option declares, so it may lack one that the other requires. */
  #lacksField(own: Alternative, other: Alternative): boolean {
    const { declared } = this.#namesOf(own);
    return declared.size > 0 && this.#namesOf(other).required.some((name) => !declared.has(name));
  }

  #namesOf(alternative: Alternative): Names {
    return cached(this.#names, alternative, () => ({
      declared: new Set(fieldsOf(alternative)),
      required: alternative.parts.flatMap((part) => [...requiredBy(part)]),
    }));
  }
}

/** Its values, if they are few enough to list. */
function listedValues(alternative: Alternative): unknown[] | undefined {
  const { type, value } = alternative;
  if (value !== undefined) return [JSON.parse(value)];
  if (type !== "integer") return type === "null" ? [null] : type === "boolean" ? [true, false] : undefined;
  const [lower, upper] = rangeOf(alternative, "imum");
  const length = -upper.limit - lower.limit + 1;
  return length > MOST_VALUES ? undefined : Array.from({ length }, (_, step) => lower.limit + step);
}

function isOneItem(alternative: Alternative): boolean {
  if (alternative.value !== undefined) return !/[, |]|^""$/.test(alternative.value);
  return patternsOf(alternative).some((pattern) => isWithinPattern(pattern, "^[^, |]+$"));
}

/** As text, 5 and "5" are the same. */
function readingsOf(value: unknown): unknown[] {
  if (typeof value !== "string") return value instanceof Object ? [value] : [value, `${value ?? ""}`];
  if (value === "true" || value === "false") return [value, value === "true"];
  return /^-?\d+(\.\d+)?$/.test(value) ? [value, Number(value)] : [value];
}
