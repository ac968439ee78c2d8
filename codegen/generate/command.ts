import type { Target } from "../emit/files.js";
import { print } from "../lib/print.js";
import { type Versions, watch } from "../lib/watch.js";
import { Files } from "../spec/place.js";
import { generate } from "./generate.js";
import type { GenerateOptions } from "./options.js";

/** The `generate` command: prints what it did, and returns the exit code. */
export async function runGenerate(targets: Target[], flags: GenerateOptions & { watch?: boolean }): Promise<number> {
  const run = async (target: Target, files?: Files): Promise<boolean> => {
    const { report, problems } = await generate(target, flags, files);
    print("log", report);
    print("error", problems);
    return problems.length === 0;
  };
  if (!flags.watch) {
    const results: boolean[] = [];
    for (const target of targets) results.push(await run(target));
    return results.every(Boolean) ? 0 : 1;
  }

  const stop = new AbortController();
  const abort = (): void => stop.abort();
  process.on("SIGINT", abort).on("SIGTERM", abort);
  console.log(`Watching ${targets.map(({ spec }) => spec).join(" and ")}. Stop with Ctrl+C.`);
  const rerun = async (target: Target): Promise<Versions> => {
    const files = new Files();
    await run(target, files);
    return files.versions;
  };
  await Promise.all(targets.map((target) => watch(() => rerun(target), stop.signal)));
  process.off("SIGINT", abort).off("SIGTERM", abort);
  return 0;
}
