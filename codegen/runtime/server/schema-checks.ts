import { cached } from "../shared/cached.js";
import { type Contract, FILE, type Parameter, type Schema } from "../shared/contract.js";
import { isPlain } from "../shared/json.js";
import { type Check, createCompiler } from "./validator.js";

/** Conversions that follow a schema. Each is generated only for a spec that needs it. */
export interface Conversions {
  coerceStrings?: (value: unknown, schema: Schema, reading: TextReading) => unknown;
  withDays?: (body: unknown, schema: Schema, schemas: Contract["schemas"]) => unknown;
}

export interface TextReading {
  contract: Contract;
  fits(value: unknown, schema: Schema): boolean;
  /** The parts that came as JSON, and have their types already. */
  settled?: ReadonlySet<unknown>;
}

/** The validators for one direction of a spec: compiled on first use, one for each schema. */
export class Checks {
  readonly #contract: Contract;
  readonly #direction: "request" | "response";
  readonly #conversions: Conversions;
  readonly #roots: Schema[];
  readonly #checks = new Map<Schema, Check>();
  #compile: ReturnType<typeof createCompiler> | undefined;

  constructor(contract: Contract, direction: "request" | "response", conversions: Conversions) {
    const parts = contract.operations.flatMap(({ parameters, body, responses }): { schema?: Schema }[] =>
      direction === "request"
        ? [...parameters, ...(body?.content ?? [])]
        : responses.flatMap(({ headers = [], content }) => [...headers, ...content]),
    );
    this.#contract = contract;
    this.#direction = direction;
    this.#conversions = conversions;
    this.#roots = parts.map(({ schema = true }) => schema);
  }

  problem(value: unknown, schema: Schema | undefined, label: string): string | undefined {
    return schema === undefined ? undefined : this.#checkOf(schema)?.(value, label);
  }

  parameterProblem({ name, in: location, required, schema }: Parameter, value: unknown): string | undefined {
    if (value !== undefined) return this.problem(value, schema, `${location}/${name}`);
    return required ? `${location}/${name} is required` : undefined;
  }

  /** Gives the strings of a parameter or a form their declared types, apart from those within `settled`. */
  typed(value: unknown, schema: Schema = true, settled: ReadonlySet<unknown> = new Set()): unknown {
    const { coerceStrings } = this.#conversions;
    const fits = (reading: unknown, branch: Schema): boolean => !this.problem(withoutFiles(reading), branch, "");
    return coerceStrings ? coerceStrings(value, schema, { contract: this.#contract, fits, settled }) : value;
  }

  /** Writes each Date that stands for a `format: date` as its day. */
  withDays(value: unknown, schema: Schema): unknown {
    return this.#conversions.withDays?.(value, schema, this.#contract.schemas) ?? value;
  }

  /** Each step compiles at most one validator. */
  *compile(): Generator<unknown> {
    for (const schema of this.#roots) yield this.#checkOf(schema);
  }

  #checkOf(schema: Schema): Check | undefined {
    if (schema === true) return undefined;
    const { schemas, bigint = false } = this.#contract;
    return cached(this.#checks, schema, () => {
      this.#compile ??= createCompiler(schemas, this.#roots, { direction: this.#direction, bigint });
      return this.#compile(schema);
    });
  }
}

/** A schema knows a file as one particular string, which a text field must not be able to pass for. */
export function withoutFiles(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutFiles);
  if (isPlain(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutFiles(item)]));
  return value instanceof Blob ? FILE : value === FILE ? `${FILE} ` : value;
}
