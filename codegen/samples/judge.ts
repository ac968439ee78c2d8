import type { Contract, Schema } from "../runtime/shared/contract.js";
import { conform } from "../runtime/shared/convert-by-schema.js";
import type { Example } from "./example-values.js";
import { attempt, Budget, NoValue } from "./limits.js";
import type { TimedChecks } from "./timed-checks.js";

export interface Picked {
  value: unknown;
  /** The same, unless the example was mended. */
  written: unknown;
}

/** Holds values against schemas with the skeleton's validator, and names each example that fails, once. */
export class Judge {
  readonly #named = new Set<string>();

  constructor(
    private readonly schemas: Contract["schemas"],
    private readonly checks: TimedChecks,
    private readonly warn: (line: string) => void,
  ) {}

  problem(value: unknown, schema: Schema, label = "", budget = new Budget()): string | undefined {
    // A fan of compositions can keep the validator busy for years. This walk counts its steps.
    const schemas = new Proxy(this.schemas, {
      get(all, name) {
        budget.spend("references");
        return Reflect.get(all, name);
      },
    });
    const found = attempt(() => {
      const walk = (): unknown => conform(value, schema, { schemas, adapt: (same) => same });
      this.checks.timed(schema, label, walk);
      return this.checks.problem(value, schema, label);
    });
    return found instanceof NoValue ? found.message : found;
  }

  /** The first example that has no problem, or else the first that can be mended. */
  pick(
    examples: Example[],
    problemOf: (value: unknown) => string | undefined,
    mend?: (value: unknown) => unknown,
  ): Picked | undefined {
    const faulty = new Map<Example, string>();
    let picked: Picked | undefined;
    for (const example of examples) {
      const problem = example.flaw ?? problemOf(example.value);
      if (problem === undefined) {
        picked = { value: example.value, written: example.value };
        break;
      }
      faulty.set(example, problem);
    }
    for (const [{ place, value: written }, problem] of faulty) {
      const value = picked ? undefined : mend?.(written);
      if (value !== undefined) picked = { value, written };
      const notice = `${value === undefined ? "" : "part of "}this example is passed over: ${problem}`;
      if (!this.#named.has(place.id)) this.warn(place.error(notice).message);
      this.#named.add(place.id);
    }
    return picked;
  }
}
