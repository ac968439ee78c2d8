import { join, resolve } from "node:path";
import { contractOf, parseContract } from "./emit/contract.js";
import { emitFiles } from "./emit/files.js";
import type { GenerateOptions, Target } from "./options.js";
import { findDrift, OutputError, readGenerated, repair } from "./output.js";
import { findChanges } from "./report/changes.js";
import { dependencyReport } from "./report/dependencies.js";
import { leftOutReport, refusalReport } from "./report/left-out.js";
import { notesOf } from "./report/notes.js";
import { changeReport, count, handlerReport } from "./report/report.js";
import { findWrittenHandlers } from "./report/written-handlers.js";
import type { Contract } from "./runtime/shared/contract.js";
import { Files } from "./spec/place.js";
import { RefusedSpec } from "./spec/problems.js";
import { readSpec } from "./spec/read.js";
import { TextFileError } from "./text-file.js";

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
    if (error instanceof RefusedSpec) return { report: [], problems: refusalReport(error) };
    const isOurs = error instanceof TextFileError || error instanceof OutputError;
    const message = error instanceof Error ? error.message : String(error);
    return { report: [], problems: [isOurs ? message : `${target.spec}: cannot generate ${target.out}: ${message}`] };
  }
}

async function run(target: Target, options: GenerateOptions, files: Files): Promise<Outcome> {
  const { out } = target;
  const reading = await readSpec(target.spec, files, options);
  const contract = contractOf(reading.spec);
  const output = await emitFiles(reading.spec, contract, target, options);
  const drift = findDrift(out, output);
  const source = `${target.spec} (${count(contract.operations.length, "operation")})`;
  const baseline = readGenerated(join(out, "contract.ts"));
  const previous = baseline === output.get("contract.ts") ? contract : parseContract(baseline ?? "");
  // What a user has to act on comes last, where a long list of handlers cannot push it off the screen.
  const toDo = [
    ...(options.only === "client" ? [] : handlersToWrite(out, contract, previous)),
    ...notesOf(contract),
    ...leftOutReport(reading),
    ...dependencyReport(resolve(out), output),
  ];
  if (drift.length === 0) return { report: [`${out} is up to date with ${source}.`, ...toDo], problems: [] };

  const noBaseline = baseline
    ? `${join(out, "contract.ts")} was edited and cannot be read, so breaking changes are NOT reported this time.`
    : "No earlier version to compare with.";
  const span = "since the last generated version";
  const details = [...(previous ? changeReport(findChanges(previous, contract), span) : [noBaseline]), ...toDo];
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
function handlersToWrite(out: string, contract: Contract, previous: Contract | undefined): string[] {
  return handlerReport(contract, findWrittenHandlers(out) ?? new Set(previous?.operations.map(({ id }) => id)));
}
