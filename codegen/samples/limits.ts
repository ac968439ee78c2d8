import { createContext, Script } from "node:vm";
import { isRecord } from "../runtime/shared/contract.js";

/** What making one body or header may take. */
export const LIMITS = { values: 50_000, characters: 2_000_000, references: 300_000 };

/** No value can be made for this schema. Where the value is optional, it is left out. */
export class NoValue extends Error {}

/** A pattern backtracks on this value. */
export class TooSlow extends NoValue {}

/** The whole value has outgrown its budget, so leaving out this part would not help. */
export class TooLarge extends Error {}

export function overLimit(unit: keyof typeof LIMITS): string {
  return `needs more than the limit of ${LIMITS[unit]} ${unit}`;
}

export class Budget {
  readonly #left: typeof LIMITS;

  constructor(values = LIMITS.values) {
    this.#left = { ...LIMITS, values, references: Math.min(LIMITS.references, 10 * values) };
  }

  spend(unit: keyof typeof LIMITS, amount = 1): void {
    this.#left[unit] -= amount;
    if (this.#left[unit] < 0) throw new TooLarge(`the schema ${overLimit(unit)}`);
  }
}

/** The job's result, or the reason why it has none. */
export function attempt<T>(job: () => T): T | NoValue {
  try {
    return job();
  } catch (error) {
    if (error instanceof NoValue) return error;
    throw error;
  }
}

const CHECK_MS = 1000;
const context = createContext();
const script = new Script("check()");

/** Some vendors' patterns backtrack without end, and only a script's timeout stops that. Throws TooSlow then. */
export function inTime<T>(check: () => T, label = ""): T {
  try {
    return script.runInContext(Object.assign(context, { check }), { timeout: CHECK_MS });
  } catch (error) {
    if (!isRecord(error) || error.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new TooSlow(`${label || "a value"} takes more than the limit of ${CHECK_MS} ms to check against its pattern`);
  }
}

export function cannotAnswer(id: string, cause: string): { code: string; message: string } {
  return { code: "no_valid_answer", message: `No valid answer can be made for ${id}: ${cause.replace(/\.$/, "")}.` };
}
