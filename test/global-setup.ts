import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readPackage, root } from "../build/entries.js";
import { LICENCES_FILE } from "../build/licences.js";

const SOURCES = ["build", "cli", "client", "codegen", "generated", "server"];

const modified = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The tests run the bundles, so those are made again when a source is newer. They need no declarations. */
export default async function setup() {
  const built = readPackage();
  const builtAt = modified(join(built.dist, LICENCES_FILE));
  const sources = SOURCES.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
  );
  const stale = [...sources, "package.json", "package-lock.json"].some((path) => modified(join(root, path)) >= builtAt);
  if (stale) await (await import("../build/bundle.js")).bundle(built);
}
