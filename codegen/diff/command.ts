import { count, print } from "../lib/print.js";
import { type Baseline, contractOf } from "../spec/contract.js";
import { failureReport, leftOutReport } from "../spec/left-out.js";
import { Files } from "../spec/place.js";
import { readSpec } from "../spec/read.js";
import { findChanges } from "./changes.js";
import { changeReport } from "./report.js";
import { sharedPart } from "./routes.js";

export interface DiffOptions {
  /** Compare only the routes that both specs have. */
  common?: boolean;
  lenient?: boolean;
  json?: boolean;
}

/** Exit codes, as diff(1) has them: a script can tell a breaking change from a comparison that was never made. */
const EXIT = { compatible: 0, breaking: 1, trouble: 2 };

/** The `diff` command: prints what changes from one spec to another, and returns the exit code. */
export async function runDiff(oldFile: string, nextFile: string, options: DiffOptions): Promise<number> {
  let [old, next] = [await read(oldFile, options), await read(nextFile, options)];
  if (!old || !next) return EXIT.trouble;
  if (options.common) [old, next] = [sharedPart(old, next), sharedPart(next, old)];
  if (next.operations.length === 0) {
    print("error", [`${oldFile} and ${nextFile} have no route in common.`]);
    return EXIT.trouble;
  }

  const changes = findChanges(old, next);
  const breaking = changes.some((change) => change.breaking);
  const scope = options.common ? ` in ${count(next.operations.length, "shared route")}` : "";
  if (options.json) console.log(JSON.stringify({ breaking, changes }, null, 2));
  else print("log", changeReport(changes, `from ${oldFile} to ${nextFile}${scope}`));
  return breaking ? EXIT.breaking : EXIT.compatible;
}

async function read(file: string, { lenient }: DiffOptions): Promise<Baseline | undefined> {
  try {
    const reading = await readSpec(file, new Files(), { lenient });
    print("error", leftOutReport(reading));
    return contractOf(reading.spec);
  } catch (error) {
    print("error", failureReport(error, `${file}: cannot be read`));
    return undefined;
  }
}
