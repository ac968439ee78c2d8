import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

export interface Entry {
  /** As users import it: `stepup-kit/testing`. */
  specifier: string;
  /** Without an extension, from the repository's root for the source and from `dist/` for what is built. */
  path: string;
  /** Whether runtimes other than Node get an ES module of their own. */
  portable: boolean;
}

export interface Package {
  dist: string;
  entries: Entry[];
  /** The command's path, in the form of an entry's. */
  bin: string | undefined;
  /** Never bundled, since the user's own copy is the one that counts. */
  peers: string[];
}

interface Manifest {
  name: string;
  bin?: Record<string, string>;
  exports: Record<string, string | { require: { default: string }; import: { node?: string } }>;
  peerDependencies?: Record<string, string>;
}

const pathOf = (built: string): string => built.replace(/^(\.\/)?dist\/|\.cjs$/g, "");

/** The package.json in `folder` is the one list of what is built. */
export function readPackage(folder: string = root): Package {
  const manifest: Manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const entries = Object.entries(manifest.exports).flatMap(([subpath, target]) => {
    if (typeof target === "string") return [];
    const specifier = manifest.name + subpath.slice(1);
    return { specifier, path: pathOf(target.require.default), portable: target.import.node !== undefined };
  });
  const [bin] = Object.values(manifest.bin ?? {}).map(pathOf);
  return { dist: join(folder, "dist"), entries, bin, peers: Object.keys(manifest.peerDependencies ?? {}) };
}
