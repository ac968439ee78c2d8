import { Checks } from "../runtime/server/schema-checks.js";
import { cached } from "../runtime/shared/cached.js";
import type { Contract, Schema } from "../runtime/shared/contract.js";
import { type Conversion, conform } from "../runtime/shared/convert-by-schema.js";
import { visit } from "../spec/keywords.js";
import { SchemaSet } from "../spec/schema-set.js";
import { EXTRAS } from "./extras.js";
import { inTime } from "./limits.js";

/** The skeleton's checks, which throw TooSlow where a pattern backtracks without end. */
export class TimedChecks extends Checks {
  readonly #schemas: SchemaSet;
  readonly #mayBeSlow = new Map<Schema, boolean>();
  readonly #compiled = new Set<Schema>();

  constructor(contract: Contract, direction: "request" | "response") {
    super(contract, direction, EXTRAS);
    this.#schemas = new SchemaSet(contract.schemas);
  }

  override problem(value: unknown, schema: Schema = true, label: string): string | undefined {
    // Compiles it first, since only the check itself may be cut short.
    if (!this.#compiled.has(schema) && this.#needsTimer(schema)) super.problem(null, schema, label);
    this.#compiled.add(schema);
    return this.timed(schema, label, () => super.problem(value, schema, label));
  }

  override typed(value: unknown, schema: Schema = true, settled?: ReadonlySet<unknown>): unknown {
    // Typing matches names against `patternProperties`, but may compile too. So a walk that only matches goes first.
    const walk: Conversion = { schemas: this.#schemas.named, adapt: (same) => same };
    if (typeof value === "object") this.timed(schema, "a name", () => conform(value, schema, walk));
    return super.typed(value, schema, settled);
  }

  timed<T>(schema: Schema, label: string, job: () => T): T {
    return this.#needsTimer(schema) ? inTime(job, label) : job();
  }

  /** A timer costs more than most checks. */
  #needsTimer(schema: Schema): boolean {
    return cached(this.#mayBeSlow, schema, () => {
      const reached = new Set([schema]);
      let found = false;
      for (const each of reached) {
        visit(each, (node) => {
          found ||= mayBacktrack(String(node.pattern ?? "")) || "patternProperties" in node;
          if (node.$ref && !found) reached.add(this.#schemas.resolve(node));
        });
      }
      return found;
    });
  }
}

/** Without a choice or a repeat of varying length, as in `^[A-Z]{2}\d{4}$`, there is only one way to match. */
function mayBacktrack(pattern: string): boolean {
  return /[|*+?,]/.test(pattern);
}
