import type { Checks } from "../runtime/server/schema-checks.js";
import type { Contract, Schema } from "../runtime/shared/contract.js";
import { conform } from "../runtime/shared/convert-by-schema.js";
import { toData } from "../runtime/shared/json.js";
import type { Place } from "../spec/place.js";
import { attempt, Budget, inTime, NoValue } from "./limits.js";

/** Holds values against schemas with the skeleton's validator, and names each example that fails, once. */
export class Judge {
  readonly #named = new Set<string>();

  constructor(
    private readonly schemas: Contract["schemas"],
    private readonly checks: Checks,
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
    conform(value, schema, { schemas, adapt: (same) => same });
    // Compiles it first, since only the check itself may be cut short.
    this.checks.problem(null, schema, label);
    const found = attempt(() => inTime(() => this.checks.problem(value, schema, label)));
    return found instanceof NoValue ? `${label} ${found.message}` : found;
  }

  /** `value` is the example as it would be sent, if that differs from how it is written. */
  admits(example: Place, schema: Schema, value = example.value, budget = new Budget()): boolean {
    const problem = isData(example) ? this.problem(value, schema, "example", budget) : "JSON cannot hold it";
    if (problem !== undefined) this.passOver(example, problem);
    return problem === undefined;
  }

  passOver(example: Place, cause: string): void {
    if (!this.#named.has(example.id)) this.warn(example.error(`this example is passed over: ${cause}`).message);
    this.#named.add(example.id);
  }
}

/** YAML has values that JSON lacks, such as `.inf`. */
export function isData({ value }: Place): boolean {
  try {
    toData(value);
    return true;
  } catch {
    return false;
  }
}
