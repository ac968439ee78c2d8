import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { untagged } from "../spec/discriminator.js";
import { schemaExamples } from "../spec/examples.js";
import { type SchemaObject, valuesOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { type Choice, choicesOf, namesOf, partsOf, tagOf, typesOf, withDependents } from "./composition.js";
import { arrayOf, type Inner, objectOf } from "./containers.js";
import { readExample } from "./example-values.js";
import type { Judge } from "./judge.js";
import { attempt, Budget, LIMITS, NoValue, TooLarge } from "./limits.js";
import { numbers, strings } from "./scalars.js";

/** How deep optional parts go, and how many values that may take before the next, leaner plan is tried. */
const PLANS = [
  { depth: 6, values: 2000 },
  { depth: 3, values: 3000 },
  { depth: 2, values: 3000 },
  { depth: 1, values: 6000 },
  { depth: 0, values: LIMITS.values },
];

/** Where in the whole a value is wanted. */
interface Spot {
  path: string;
  /** Which of the schema's values, from 0, where several must differ. */
  nth: number;
  /** How many more levels of objects get their optional parts. */
  depth: number;
  /** The schemas of the values around this one, outermost first. */
  around: readonly Schema[];
  /** Each value is validated. Otherwise the first is taken on trust, which spares compiling its schema. */
  isCareful: boolean;
  budget: Budget;
}

/** An example with its bad parts made anew, or left out where none is allowed. Undefined if nothing of it is good. */
export type Mend = (example: unknown, schema: Schema) => unknown;

/** A failure that already says where it happened. */
class Located extends NoValue {}

/**
 * Makes a valid value for schemas. A sampler alone gives a likely one: it takes the first branch, and trusts every
 * example. So this offers candidates in order of preference, and lets the validator choose.
 */
export class Sampler {
  /** For each object or list that came from an example, that example. */
  readonly examples = new WeakMap<object, unknown>();

  constructor(
    private readonly schemas: SchemaSet,
    private readonly judge: Judge,
    private readonly options: { plans?: typeof PLANS; mend?: Mend } = {},
  ) {}

  /** Throws NoValue with the cause. */
  sample(all: Schema[], label: string): unknown {
    let cause = "";
    for (const { depth, values } of this.options.plans ?? PLANS) {
      try {
        return this.#make(all, { path: label, nth: 0, depth, around: [], isCareful: true, budget: new Budget(values) });
      } catch (error) {
        if (error instanceof RangeError) throw new NoValue("the schema nests too deeply");
        if (!(error instanceof TooLarge)) throw error;
        cause = error.message;
      }
    }
    throw new NoValue(cause);
  }

  #make(all: Schema[], spot: Spot): unknown {
    let problem: string | undefined;
    const fits = (value: unknown): boolean =>
      all.every((schema) => {
        const found = this.judge.problem(value, schema, spot.path, spot.budget);
        problem ??= found;
        return found === undefined;
      });
    try {
      if (spot.isCareful) {
        const likely = attempt(() => this.#make(all, { ...spot, isCareful: false }));
        if (!(likely instanceof NoValue) && fits(likely)) return likely;
        problem = undefined;
      }
      for (const value of this.#candidates(all, new Set(), spot)) {
        spot.budget.spend("values");
        if (typeof value === "string") spot.budget.spend("characters", value.length);
        if (!spot.isCareful || fits(value)) return value;
      }
      throw new NoValue("allows no value");
    } catch (error) {
      if (!(error instanceof NoValue) || (error instanceof Located && !problem)) throw error;
      throw new Located(problem ?? `${spot.path} ${error.message}`);
    }
  }

  /** It ends by throwing NoValue, if it knows why there are no more. */
  *#candidates(all: Schema[], decided: ReadonlySet<unknown>, spot: Spot): Generator<unknown> {
    spot.budget.spend("references");
    const parts = partsOf(all, this.schemas);
    if (spot.nth === 0) yield* this.#written(decided.size === 0 ? all : all.slice(-1), spot);
    const lists = parts.map(valuesOf).filter((values) => values !== undefined);
    const choice = parts.flatMap(choicesOf).find(({ key }) => !decided.has(key));
    if (lists.length > 0) yield* listed(lists, spot);
    else if (choice) yield* this.#ofChoice(choice, all, new Set([...decided, choice.key]), spot);
    else yield* fromEach(typesOf(parts).map((type) => this.#ofType(type, parts, spot)));
  }

  #ofChoice(choice: Choice, all: Schema[], decided: ReadonlySet<unknown>, spot: Spot): Iterable<unknown> {
    const branches = inTurn(choice.branches, (branch) => isRecord(branch) && branch.type === "null", spot.nth);
    const plain = (branch: Schema): Iterable<unknown> => this.#candidates([...all, branch], decided, spot);
    if (!choice.isExclusive) return fromEach(branches.map(plain));
    const apart = (branch: Schema): Iterable<unknown> => this.#setApart(plain(branch), branch, choice);
    // Many validators ignore a discriminator, so it is better if the value fits one branch even without it.
    const tagged = spot.nth === 0 ? branches.slice(0, 3).filter((branch) => untagged(branch) !== branch) : [];
    return fromEach([...tagged.map(apart), ...branches.map(plain), ...branches.map(apart)]);
  }

  /** The examples and defaults that the schemas have. That of an `allOf` member would leave out the others' parts. */
  *#written(all: Schema[], { isCareful, budget }: Spot): Generator<unknown> {
    const parts = partsOf(all, this.schemas);
    for (const part of parts) {
      const examples = schemaExamples(part)
        .map((place) => readExample(place, this.schemas.properties(part).has("$ref")))
        .filter(({ value }) => value !== null && (!isRecord(value) || partsOf(all, this.schemas, true).includes(part)));
      const picked = this.judge.pick(
        examples,
        (value) => (isCareful ? this.judge.problem(value, part, "example", budget) : undefined),
        (value) => this.options.mend?.(value, part),
      );
      if (picked?.value instanceof Object) this.examples.set(picked.value, picked.written);
      if (picked) yield counted(picked.value, budget);
    }
    yield* parts.map((part) => part.default).filter((value) => value !== undefined && typeof value !== "object");
  }

  *#ofType(type: string, parts: SchemaObject[], spot: Spot): Generator<unknown> {
    const { nth } = spot;
    if (type === "string") yield* strings(parts, nth);
    else if (type === "number" || type === "integer") yield* numbers(parts, type === "integer", nth);
    else if (type === "boolean") yield* [nth % 2 === 0, nth % 2 === 1];
    else if (type === "null") yield null;
    else if (type === "array") {
      for (const isFull of [true, false]) yield arrayOf(parts, nth, this.#inside(parts, spot, spot.depth), isFull);
    } else {
      const inner = this.#inside(parts, spot, spot.depth - 1);
      const whole = objectOf(parts, nth, inner);
      const tag = tagOf(parts, this.schemas);
      if (tag && tag[0] in whole) yield { ...whole, [tag[0]]: tag[1] };
      yield whole;
      yield objectOf(parts, nth, inner, []);
      // One property more may be what tells this branch from another, or what `not` objects to.
      for (const name of namesOf(parts)) yield objectOf(parts, nth, inner, [...withDependents(parts, [name])]);
      yield objectOf(parts, nth + 1, inner);
    }
  }

  #inside(parts: SchemaObject[], spot: Spot, depth: number): Inner {
    const around = [...spot.around, ...parts];
    return (all, key, nth, isOptional) => {
      const path = `${spot.path}/${key}`;
      spot.budget.spend("references");
      if (isOptional && spot.depth <= 0) throw SKIPPED;
      if (isOptional && all.some((each) => isRecord(each) && around.includes(this.schemas.resolve(each))))
        throw SKIPPED;
      if (all.includes(false)) throw new Located(`${path} is needed, but not allowed`);
      if (partsOf(all, this.schemas).some((part) => part.writeOnly)) throw new Located(`${path} is write-only`);
      const own = all.filter(isRecord);
      if (own.length > 0 && own.every((each) => around.includes(each))) throw new Located(`${path} contains itself`);
      spot.budget.spend("characters", String(key).length);
      return this.#make(all, { ...spot, path, nth, depth, around });
    };
  }

  /** Where the branches of a `oneOf` overlap, a property that only its rivals declare can shut them out. */
  *#setApart(values: Iterable<unknown>, branch: Schema, { branches }: Choice): Generator<unknown> {
    const [first] = values;
    const budget = new Budget();
    const fits = (each: unknown, schema: Schema): boolean => !this.judge.problem(each, schema, "", budget);
    if (!isRecord(first)) return;
    let value = first;
    for (const rival of branches.filter((each) => each !== branch).map(untagged)) {
      if (!fits(value, rival)) continue;
      const names = [...namesOf(this.schemas.parts(rival)), "other"].filter((name) => !(name in value));
      const changed = [null, false, "other"].flatMap((odd) => names.map((name) => ({ ...value, [name]: odd })));
      const found = changed.find((each) => !fits(each, rival) && fits(each, branch));
      if (!found) return;
      value = found;
    }
    yield value;
  }
}

/** The values that every `enum` and `const` allows. */
function* listed([first = [], ...others]: unknown[][], { nth, budget }: Spot): Generator<unknown> {
  const shared = first.filter((value) => typeof value === "object" || others.every((each) => each.includes(value)));
  for (const value of inTurn(shared, (each) => each === null, nth)) yield counted(value, budget);
}

/** The values of one source after another. Where some have failed, it ends with the first cause. */
function* fromEach(sources: Iterable<unknown>[]): Generator<unknown> {
  let failure: NoValue | undefined;
  for (const source of sources) {
    try {
      yield* source;
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
      failure ??= error;
    }
  }
  if (failure) throw failure;
}

/** An object or a list that is taken whole from the spec, so that nothing has counted its parts. */
function counted(value: unknown, budget: Budget): unknown {
  if (typeof value === "object") budget.spend("characters", JSON.stringify(value).length);
  return value;
}

/** Optional parts are skipped often, and an error is costly to make. */
const SKIPPED = new NoValue();

/** The options from the nth on and around again, but for those that are only a last resort. */
function inTurn<T>(options: T[], isLast: (option: T) => boolean, nth: number): T[] {
  const ordered = [...options.filter((each) => !isLast(each)), ...options.filter(isLast)];
  const start = nth % ordered.length;
  return [...ordered.slice(start), ...ordered.slice(0, start)];
}
