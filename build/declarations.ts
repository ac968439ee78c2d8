import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import ts from "typescript";
import { type Package, root } from "./entries.js";

const RELATIVE_IMPORT = /(?<=from "|import\(")(\.[^"]*)\.js(?=")/g;
/** jose has types for `import` alone, which a CommonJS declaration has to ask for. */
const JOSE_IMPORT = /^import (?:type )?(\{.*\}) from "jose";/gm;

function forRequire(text: string): string {
  return text
    .replace(RELATIVE_IMPORT, "$1.cjs")
    .replace(
      JOSE_IMPORT,
      (_, names: string) =>
        `import type ${names.replaceAll("type ", "")} from "jose" with { "resolution-mode": "import" };`,
    );
}

/** By path without an extension. Nothing is checked here: `npm run typecheck` does that. */
function emit(paths: string[]): Map<string, string> {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const program = ts.createProgram(
    paths.map((path) => join(root, `${path}.ts`)),
    { ...options, paths: undefined, noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true },
  );
  const emitted = new Map<string, string>();
  // A set's loop also visits what is added to it, so this follows the imports of what users can reach.
  const reached = new Set(paths);
  for (const path of reached) {
    const source = program.getSourceFile(join(root, `${path}.ts`));
    if (source) program.emit(source, (_name, text) => emitted.set(path, text));
    const text = emitted.get(path);
    if (text === undefined) throw new Error(`${path}.ts gave no declarations. Run npm run typecheck.`);
    for (const [, target = ""] of text.matchAll(RELATIVE_IMPORT)) reached.add(posix.join(posix.dirname(path), target));
  }
  return emitted;
}

/** Writes each declaration twice, since the compiler takes a `.d.ts` here for an ES module that `require` cannot load. */
export function declare({ dist, entries }: Package): void {
  for (const [path, text] of emit(entries.map((entry) => entry.path))) {
    const file = join(dist, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.d.ts`, text);
    writeFileSync(`${file}.d.cts`, forRequire(text));
  }
}
