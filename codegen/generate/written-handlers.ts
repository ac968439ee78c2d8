import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { BANNER } from "../emit/text.js";
import { projectOf } from "./dependencies.js";

const SKIPPED_FOLDERS = /^(?:\.|(?:node_modules|dist|build|coverage)$)/;
const MAX_ENTRIES = 20_000;
const MAX_FILE_BYTES = 1024 * 1024;

/** Nothing, if the project is too large to look through. */
function sourceFiles(project: string): string[] {
  const files: string[] = [];
  const folders = [project];
  let seen = 0;
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (++seen > MAX_ENTRIES) return [];
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !SKIPPED_FOLDERS.test(entry.name)) folders.push(path);
      if (entry.isFile() && /\.[cm]?[jt]s$/.test(entry.name) && statSync(path).size <= MAX_FILE_BYTES) files.push(path);
    }
  }
  return files;
}

function scan(out: string): Set<string> | undefined {
  const project = projectOf(out);
  const names = new Set<string>();
  let served = false;
  for (const file of project ? sourceFiles(project) : []) {
    const text = readFileSync(file, "utf8");
    if (text.startsWith(BANNER)) continue;
    const serverImports = [...text.matchAll(/\bfrom\s+["'](\.[^"']*)\/server(?:\.[jt]s)?["']/g)];
    const importsSkeleton = serverImports.some(([, folder = ""]) => resolve(dirname(file), folder) === out);
    served ||= importsSkeleton;
    if (!importsSkeleton && !text.includes("Handler")) continue;
    for (const [name] of text.matchAll(/(?<![\w$.])[\w$]+(?=\s*[:(,=}])/g)) names.add(name);
  }
  return served ? names : undefined;
}

/**
 * The names that the project around `out` defines where its handlers could be, or nothing if no file there
 * imports the skeleton. It is a search of the text, to remind; the compiler has the last word.
 */
export function findWrittenHandlers(out: string): Set<string> | undefined {
  try {
    return scan(resolve(out));
  } catch {
    // A folder that cannot be read is no reason to fail a generation.
    return undefined;
  }
}
