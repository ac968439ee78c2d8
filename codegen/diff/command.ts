import { relative } from "node:path";
import { Revision } from "../lib/git-revision.js";
import { count, print } from "../lib/print.js";
import { ABSENT } from "../lib/watch.js";
import { contractOf } from "../spec/contract.js";
import { failureReport, leftOutReport } from "../spec/left-out.js";
import { Files } from "../spec/place.js";
import { readSpec } from "../spec/read.js";
import { findChanges, type Version } from "./changes.js";
import { changeReport } from "./report.js";
import { sharedPart } from "./routes.js";

export interface DiffOptions {
  /** Compare only the routes that both specs have. */
  common?: boolean;
  lenient?: boolean;
  json?: boolean;
  /** A rename in generated code is listed, and is not breaking. */
  wire?: boolean;
}

/** Exit codes, as diff(1) has them: a script can tell a breaking change from a comparison that was never made. */
const EXIT = { compatible: 0, breaking: 1, trouble: 2 };

/** The `diff` command: prints what changes from one spec to another, and returns the exit code. */
export async function runDiff(oldFile: string, nextFile: string, options: DiffOptions): Promise<number> {
  const [before, after] = [await read(oldFile, options), await read(nextFile, options)];
  if (!before || !after) return EXIT.trouble;
  print("error", sharedFileWarning(before.files, after.files));
  let [old, next] = [before.contract, after.contract];
  if (options.common) [old, next] = [sharedPart(old, next), sharedPart(next, old)];
  if (next.operations.length === 0) {
    print("error", [`${oldFile} and ${nextFile} have no route in common.`]);
    return EXIT.trouble;
  }

  const changes = findChanges(old, next);
  for (const change of changes) if (options.wire && change.kind === "rename") change.breaking = false;
  const notCompared = changes.filter(({ kind }) => kind === "not-compared").length;
  const breaking = changes.some((change) => change.breaking);
  const scope = options.common ? ` in ${count(next.operations.length, "shared route")}` : "";
  if (options.json) console.log(JSON.stringify({ breaking, notCompared, changes }, null, 2));
  else print("log", changeReport(changes, `from ${oldFile} to ${nextFile}${scope}`));
  return breaking ? EXIT.breaking : EXIT.compatible;
}

async function read(file: string, { lenient }: DiffOptions): Promise<{ contract: Version; files: Files } | undefined> {
  try {
    const revision = Revision.of(file);
    const files = new Files(revision);
    const reading = await readSpec(revision?.file ?? file, files, { lenient });
    print("error", leftOutReport(reading));
    const { spec, schemeNames } = reading;
    return { contract: { ...contractOf(spec), specSchemas: spec.schemas, schemeNames }, files };
  } catch (error) {
    print("error", failureReport(error, `${file}: cannot be read`));
    return undefined;
  }
}

/** A copy of a split spec's first file still refers to today's other files. A version tells a file under any name. */
function sharedFileWarning(old: Files, next: Files): string[] {
  const versions = new Set(old.versions.values());
  const shared = [...next.versions].filter(([, version]) => version !== ABSENT && versions.has(version));
  if (shared.length === 0) return [];
  const names = shared.slice(0, 3).map(([path]) => relative(".", path));
  return [
    `Warning: both specs read ${names.join(", ")}${shared.length > 3 ? ` and ${shared.length - 3} more` : ""}, so no change there can show.`,
    "To compare with a revision in git, name it: stepup-kit diff main:./api.yaml api.yaml",
  ];
}
