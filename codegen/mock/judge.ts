import { createContext, Script } from "node:vm";
import type { Checks } from "../runtime/server/schema-checks.js";
import { type Contract, isRecord, type Schema } from "../runtime/shared/contract.js";
import { conform } from "../runtime/shared/convert-by-schema.js";
import { toData } from "../runtime/shared/json.js";
import type { Place } from "../spec/place.js";
import { Budget } from "./limits.js";

const CHECK_MS = 1000;
const context = createContext();
const script = new Script("check()");

/** Some vendors' patterns backtrack without end on their own examples, and only a script's timeout stops that. */
function inTime(check: () => string | undefined, label: string): string | undefined {
  try {
    return script.runInContext(Object.assign(context, { check }), { timeout: CHECK_MS });
  } catch (error) {
    if (!isRecord(error) || error.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    return `${label} takes more than the limit of ${CHECK_MS} ms to check against its pattern`;
  }
}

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
    return inTime(() => this.checks.problem(value, schema, label), label);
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
