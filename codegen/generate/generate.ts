import { join, resolve } from "node:path";
import { changeReport } from "../diff/report.js";
import { parseContract } from "../emit/contract.js";
import { emitFiles, type Target } from "../emit/files.js";
import { count } from "../lib/print.js";
import type { Contract } from "../runtime/shared/contract.js";
import { contractOf } from "../spec/contract.js";
import { Expansion } from "../spec/expansion.js";
import { failureReport, leftOutReport } from "../spec/left-out.js";
import { Files } from "../spec/place.js";
import { readSpec } from "../spec/read.js";
import { dependencyReport } from "./dependencies.js";
import { handlerReport } from "./handler-report.js";
import { notesOf } from "./notes.js";
import type { GenerateOptions } from "./options.js";
import { findDrift, OutputError, readGenerated, repair } from "./output.js";
import { slowPatternNotes } from "./slow-patterns.js";
import { findWrittenHandlers } from "./written-handlers.js";

export interface Outcome {
  /** What was done, or with `check` would be. */
  report: string[];
  /** Why the run failed. Empty if it did not. */
  problems: string[];
}

const STATES = {
  missing: "is missing",
  differs: "differs from what the spec generates",
  stale: "is no longer generated",
};

/** One run for one spec. The folder is written only once the whole output is ready, and never with `check`. */
export async function generate(target: Target, options: GenerateOptions = {}, files = new Files()): Promise<Outcome> {
  try {
    return await run(target, options, files);
  } catch (error) {
    if (error instanceof OutputError) return { report: [], problems: [error.message] };
    return { report: [], problems: failureReport(error, `${target.spec}: cannot generate ${target.out}`) };
  }
}

async function run(target: Target, options: GenerateOptions, files: Files): Promise<Outcome> {
  const { out } = target;
  const reading = await readSpec(target.spec, files, options);
  const contract = contractOf(reading.spec);
  const expansion = (): Expansion => new Expansion(() => files.length);
  const passedOver: string[] = [];
  // Loaded on demand, since it brings Express and the validator with it.
  const examples = options.examples
    ? (await import("../emit/examples.js")).emitExamples(reading, expansion(), (line) => passedOver.push(line))
    : undefined;
  const output = emitFiles(reading.spec, contract, target, options.only, { expansion: expansion(), examples });
  const drift = findDrift(out, output);
  const source = `${target.spec} (${count(contract.operations.length, "operation")})`;
  const baseline = readGenerated(join(out, "contract.ts"));
  const previous = baseline === output.get("contract.ts") ? contract : parseContract(baseline ?? "");
  // What a user has to act on comes last, where a long list of handlers cannot push it off the screen.
  const toDo = [
    ...(options.only === "client" ? [] : handlersToWrite(out, contract, previous, options)),
    ...passedOver,
    ...notesOf(contract),
    ...(options.only === "client" ? [] : await slowPatternNotes(reading.spec)),
    ...leftOutReport(reading),
    ...dependencyReport(resolve(out), output),
  ];
  if (drift.length === 0) return { report: [`${out} is up to date with ${source}.`, ...toDo], problems: [] };

  const noBaseline = baseline
    ? `${join(out, "contract.ts")} was edited and cannot be read, so breaking changes are NOT reported this time.`
    : "No earlier version to compare with.";
  const span = "since the last generated version";
  // It loads the validator, which a first run does not need.
  const changes = previous && (await import("../diff/changes.js")).findChanges(previous, contract);
  const details = [...(changes ? changeReport(changes, span) : [noBaseline]), ...toDo];
  if (options.check) {
    const problems = drift.map(({ path, state }) => `${path} ${STATES[state]}`);
    return {
      report: [`${out} is out of date with ${source}.`, ...details],
      problems: [...problems, "Generate again without --check."],
    };
  }
  repair(drift);
  const done = `Generated ${out} from ${source}: ${count(drift.length, "file")} changed.`;
  return { report: [done, ...details], problems: [] };
}

/** Where no code serves this output yet, the operations that are new stand in for those not written. */
function handlersToWrite(
  out: string,
  contract: Contract,
  previous: Contract | undefined,
  options: GenerateOptions,
): string[] {
  // The run that asks for them all usually follows the one that generated them, when none is new any more.
  const known = options.allHandlers ? [] : previous?.operations.map(({ id }) => id);
  return handlerReport(contract, findWrittenHandlers(out) ?? new Set(known), options);
}
