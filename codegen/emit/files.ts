import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Contract } from "../runtime/contract.js";
import { LIMITS } from "../spec/limits.js";
import type { Spec } from "../spec/read.js";
import { readTextFile } from "../text-file.js";
import { emitClient, emitServer } from "./entry-points.js";
import { emitShapes } from "./shapes.js";
import { emitContract, emitEndpoints, emitErrors, emitOperations } from "./tables.js";
import { headerOf } from "./text.js";
import { emitTypes } from "./types.js";

/** The whole output, in memory, by path within the output folder. */
export async function emitFiles(spec: Spec, contract: Contract): Promise<Map<string, string>> {
  const files: [string, string][] = [
    ["types.ts", await emitTypes(spec)],
    ["shapes.ts", emitShapes(contract.operations)],
    ["operations.ts", emitOperations(contract)],
    ["errors.ts", emitErrors(contract)],
    ["endpoints.ts", emitEndpoints(contract)],
    ["server.ts", emitServer(contract)],
    ["client.ts", emitClient()],
    ...runtimeFiles(),
    // Last, because the next run's report starts from it.
    ["contract.ts", emitContract(contract)],
  ];
  return new Map(files.map(([name, text]) => [name, `${headerOf(name)}\n\n${text}`]));
}

/** The runtime ships as source, and is found from the package's root both here and under `dist/`. */
function runtimeFiles(): [string, string][] {
  const folder = join(dirname(createRequire(import.meta.url).resolve("stepup-kit/package.json")), "codegen", "runtime");
  const names = readdirSync(folder).filter((name) => name.endsWith(".ts"));
  return names.sort().map((name) => [`runtime/${name}`, readTextFile(join(folder, name), LIMITS.bytes)]);
}
