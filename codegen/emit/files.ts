import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import { readTextFile } from "../lib/text-file.js";
import type { Contract } from "../runtime/shared/contract.js";
import type { Expansion } from "../spec/expansion.js";
import { LIMITS } from "../spec/limits.js";
import type { Spec } from "../spec/read.js";
import { emitContract } from "./contract.js";
import { emitClient, emitServer } from "./entry-points.js";
import { reachedFrom, rewriteImports } from "./imports.js";
import { breakLongLines } from "./long-lines.js";
import { emitShapes } from "./shapes.js";
import { emitEndpoints, emitErrors, emitOperations } from "./tables.js";
import { BANNER } from "./text.js";
import { emitTypes } from "./types.js";

/** A spec, and the folder that it is generated into. */
export interface Target {
  spec: string;
  out: string;
  /** The folder of another output, whose `runtime/` this one imports in place of a copy of its own. */
  runtimeOf?: string | undefined;
  /** Another output imports this one's `runtime/`, which so has every part, and not only those that this spec needs. */
  lendsRuntime?: boolean | undefined;
}

/** The whole output, in memory, by path within the output folder. */
export function emitFiles(
  spec: Spec,
  contract: Contract,
  { out, runtimeOf, lendsRuntime = false }: Target,
  only: "client" | "server" | undefined,
  { expansion, examples }: { expansion: Expansion; examples: string | undefined },
): Map<string, string> {
  let files = new Map([
    ["types.ts", breakLongLines(emitTypes(spec, expansion))],
    ["shapes.ts", emitShapes(spec)],
    ["operations.ts", emitOperations(contract)],
    ["errors.ts", emitErrors(contract)],
    ["contract.ts", emitContract(contract)],
  ]);
  if (only !== "client") files.set("server.ts", emitServer(contract));
  if (examples !== undefined) files.set("examples.ts", examples);
  if (only !== "server") files.set("client.ts", emitClient(contract)).set("endpoints.ts", emitEndpoints(contract));

  if (runtimeOf === undefined) files = withRuntime(files, lendsRuntime);
  else {
    const runtime = `${relative(out, runtimeOf).replaceAll(sep, "/")}/runtime/`;
    const shared = (specifier: string): string => specifier.replace(/^\.\/runtime\//, runtime);
    for (const [name, text] of files) files.set(name, rewriteImports(text, shared));
  }
  // The contract is written last, because the next run's report starts from it.
  const ordered = [...files].sort(([a], [b]) => Number(a === "contract.ts") - Number(b === "contract.ts"));
  return new Map(ordered.map(([name, text]) => [name, `${BANNER}\n\n${text}`]));
}

/** The runtime ships as source, and is found from the package's root both here and under `dist/`. */
function withRuntime(files: ReadonlyMap<string, string>, whole: boolean): Map<string, string> {
  const codegen = join(dirname(createRequire(import.meta.url).resolve("stepup-kit/package.json")), "codegen");
  const inRoom = (room: string): string[] => readdirSync(join(codegen, room)).map((name) => `${room}/${name}`);
  const unasked = whole ? ["runtime/client", "runtime/server", "runtime/shared"].flatMap(inRoom) : [];
  return reachedFrom(
    [...files.keys(), ...unasked],
    (name) => files.get(name) ?? readTextFile(join(codegen, name), LIMITS.bytes),
  );
}
