import { posix } from "node:path";

/** An import or re-export starts in the first column, where no text from a spec can stand. */
const IMPORT = /^((?:import|export|\}) (?:[^"'\n]* )?from |import \w+ = require\()["']([^"'\n]+)["']/gm;

/** What a generated file imports, as it is written there. */
export function importsOf(text: string): string[] {
  return [...text.matchAll(IMPORT)].map(([, , specifier = ""]) => specifier);
}

export function rewriteImports(text: string, change: (specifier: string) => string): string {
  return text.replace(IMPORT, (_, start: string, specifier: string) => `${start}"${change(specifier)}"`);
}

/** The files that these lead to by relative imports, themselves included, by path within the output folder. */
export function reachedFrom(roots: Iterable<string>, read: (name: string) => string | undefined): Map<string, string> {
  const files = new Map<string, string>();
  const names = new Set(roots);
  for (const name of names) {
    const text = read(name);
    if (text === undefined) continue;
    files.set(name, text);
    for (const specifier of importsOf(text).filter((each) => each.startsWith("."))) {
      const target = posix.join(posix.dirname(name), specifier).replace(/\.js$/, ".ts");
      if (!target.startsWith("../")) names.add(target);
    }
  }
  return files;
}
