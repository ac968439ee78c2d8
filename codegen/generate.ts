import { join } from "node:path";
import { contractOf, parseContract } from "./emit/contract.js";
import { emitFiles } from "./emit/files.js";
import type { GenerateOptions, Target } from "./options.js";
import { findDrift, OutputError, readGenerated, repair } from "./output.js";
import { changeReport, count, handlerReport } from "./report/report.js";
import { findWrittenHandlers } from "./report/written-handlers.js";
import { Files } from "./spec/place.js";
import { readSpec } from "./spec/read.js";
import { SpecError } from "./spec/source.js";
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
  const { spec: file, out } = target;
  try {
    const spec = await readSpec(file, files);
    const contract = contractOf(spec);
    const drift = findDrift(out, await emitFiles(spec, contract, target, options));
    const source = `${file} (${count(contract.operations.length, "operation")})`;
    const baseline = readGenerated(join(out, "contract.ts"));
    const previous = drift.length === 0 ? contract : parseContract(baseline ?? "");
    // Where no code serves this output yet, the operations that are new stand in for those not written.
    const written = findWrittenHandlers(out) ?? new Set(previous?.operations.map(({ id }) => id));
    const handlers = options.only === "client" ? [] : handlerReport(contract, written);
    if (drift.length === 0) return { report: [`${out} is up to date with ${source}.`, ...handlers], problems: [] };

    const noBaseline = baseline
      ? `${join(out, "contract.ts")} was edited and cannot be read, so breaking changes are NOT reported this time.`
      : "No earlier version to compare with.";
    const changes = [...(previous ? changeReport(previous, contract) : [noBaseline]), ...handlers];
    if (options.check) {
      const problems = drift.map(({ path, state }) => `${path} ${STATES[state]}`);
      return {
        report: [`${out} is out of date with ${source}.`, ...changes],
        problems: [...problems, "Generate again without --check."],
      };
    }
    repair(drift);
    return {
      report: [`Generated ${out} from ${source}: ${count(drift.length, "file")} changed.`, ...changes],
      problems: [],
    };
  } catch (error) {
    const isOurs = error instanceof SpecError || error instanceof TextFileError || error instanceof OutputError;
    const message = error instanceof Error ? error.message : String(error);
    return { report: [], problems: [isOurs ? message : `${file}: cannot generate ${out}: ${message}`] };
  }
}
