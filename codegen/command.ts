import { emitFiles } from "./emit/files.js";
import { contractOf } from "./emit/tables.js";
import { findDrift, repair } from "./output.js";
import { Files } from "./spec/place.js";
import { readSpec } from "./spec/read.js";

export interface Target {
  spec: string;
  out: string;
}

export async function runGenerate(targets: Target[], flags: { check?: boolean; watch?: boolean }): Promise<number> {
  let code = 0;
  for (const { spec: file, out } of targets) {
    try {
      const spec = await readSpec(file, new Files());
      const drift = findDrift(out, await emitFiles(spec, contractOf(spec)));
      if (!flags.check) repair(drift);
      else if (drift.length > 0) code = 1;
      for (const { path, state } of drift) console.log(`${path}: ${state}`);
    } catch (error) {
      console.error(error instanceof Error ? error.message : error);
      code = 1;
    }
  }
  return code;
}
