import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { stringsOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { choicesOf, itemOf, memberOf, partsOf } from "./composition.js";
import type { Judge } from "./judge.js";
import { attempt, Budget, NoValue, TooLarge } from "./limits.js";
import { mapFields } from "./nearest.js";
import type { Mend, Sampler } from "./sampler.js";

/** `sampler` makes the new parts. It must not mend, or an example of a tree might be mended without end. */
export function createMender(schemas: SchemaSet, judge: Judge, sampler: Sampler): Mend {
  let budget: Budget;
  const fits = (value: unknown, all: Schema[]): boolean =>
    value !== undefined && all.every((schema) => !judge.problem(value, schema, "", budget));

  const mendedOrNew = (value: unknown, all: Schema[]): unknown => {
    const result = attempt(() =>
      fits(value, all) ? value : (mended(value, all, []) ?? sampler.sample(all, "example")),
    );
    return result instanceof NoValue ? undefined : result;
  };

  const mended = (value: unknown, all: Schema[], decided: unknown[]): unknown => {
    if (typeof value !== "object" || value === null) return undefined;
    const parts = partsOf(all, schemas);
    const choice = parts.flatMap(choicesOf).find(({ key }) => !decided.includes(key));
    if (choice) {
      const options = choice.branches.flatMap((branch) => {
        const result = branch && mended(value, [...all, branch], [...decided, choice.key]);
        // Any open branch keeps the fields that it does not declare, so those say nothing.
        const declared = schemas.properties(branch);
        const telling = mapFields(value, (item, name) =>
          declared.size === 0 || declared.has(name) ? item : undefined,
        );
        return result ? { result, kept: shared(telling, result) } : [];
      });
      return options.sort((a, b) => b.kept - a.kept)[0]?.result;
    }
    const missing = parts.flatMap((part) => stringsOf(part.required)).filter((name) => !(name in value));
    const result = Array.isArray(value)
      ? value.map((item, place) => mendedOrNew(item, itemOf(parts, place))).filter((item) => item !== undefined)
      : mapFields({ ...value, ...Object.fromEntries(missing.map((name) => [name, undefined])) }, (item, name) =>
          mendedOrNew(item, memberOf(parts, name)),
        );
    return fits(result, all) ? result : undefined;
  };

  return (example, schema) => {
    budget = new Budget();
    try {
      const result = mended(example, [schema], []);
      return shared(example, result) > 0 ? result : undefined;
    } catch (error) {
      if (error instanceof TooLarge || error instanceof NoValue) return undefined;
      throw error;
    }
  };
}

/** How many of the example's plain values and empty lists the other has in the same place. */
function shared(example: unknown, other: unknown): number {
  if (Array.isArray(example) && example.length === 0) return Number(Array.isArray(other) && other.length === 0);
  if (!isRecord(example) && !Array.isArray(example)) return Number(example === other);
  return Object.entries(example).reduce((sum, [key, item]) => sum + shared(item, Object(other)[key]), 0);
}
