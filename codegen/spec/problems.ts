import { SpecError } from "./source.js";

/** A spec that is refused. `sound` counts its operations, if it can be read far enough for that. */
export class RefusedSpec extends Error {
  override name = "RefusedSpec";

  constructor(
    readonly problems: SpecError[],
    readonly sound?: { kept: number; leftOut: number },
  ) {
    super(problems.map(({ message }) => message).join("\n"));
  }
}

/** Gathers a spec's problems in place of stopping at the first, and tells which piece of work met which. */
export class Problems {
  readonly #met: SpecError[] = [];
  readonly #harmless: SpecError[] = [];

  /** One for each place, since a second is nearly always a consequence, in the order of the files. */
  get all(): SpecError[] {
    const byPlace = new Map([...this.#met, ...this.#harmless].reverse().map((problem) => [problem.where, problem]));
    return [...byPlace.values()].sort(inOrder);
  }

  add(problem: SpecError | undefined): void {
    if (problem) this.#met.push(problem);
  }

  /** A problem that the work in hand can go on without, so that nothing is left out for it. */
  addHarmless(problem: SpecError): void {
    this.#harmless.push(problem);
  }

  /** The job's result, or nothing if it threw a problem. */
  attempt<T>(job: () => T): T | undefined {
    try {
      return job();
    } catch (error) {
      return this.caught(error);
    }
  }

  caught(error: unknown): undefined {
    if (!(error instanceof SpecError)) throw error;
    this.add(error);
  }

  /** Returns a function that gives the first problem to be met from here on. */
  watch(): () => SpecError | undefined {
    const start = this.#met.length;
    return () => this.#met[start];
  }
}

const { compare } = new Intl.Collator("en", { numeric: true });

function inOrder(a: SpecError, b: SpecError): number {
  return compare(a.where, b.where);
}
