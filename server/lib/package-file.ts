import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The path of a file shipped in the package, whether this code runs from source or from `dist/`. */
export function packageFile(relativePath: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("stepup-kit/package.json")), relativePath);
}
