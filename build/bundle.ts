import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { build, type OutputChunk, type Plugin } from "rolldown";
import { JSDOM_REMEDY } from "../client/jsdom.js";
import { type Package, root } from "./entries.js";
import { LICENCES_FILE, licencesOf } from "./licences.js";
import { quickStart } from "./quick-start.js";
import { realGlobals, realTimers } from "./real-globals.js";
import { precompiledValidators } from "./validators.js";

const shared = { cwd: root, tsconfig: false, transform: { target: "node20.19" } } as const;
/** Libraries use TextEncoder as they load, so this has to come before any of them. */
const JSDOM_CHECK = `if (typeof TextEncoder !== "function") throw new Error(${JSON.stringify(JSDOM_REMEDY)});`;

const sourceOf = (path: string): string => join(root, `${path}.ts`);

/**
 * The generator's libraries are large, partly ES modules only, and of no use to a test. So what the command line
 * imports from codegen/ on demand stays out of the bundle, and is added to `apart`.
 */
function generatorApart(apart: Set<string>): Plugin {
  return {
    name: "generator-apart",
    resolveId: {
      filter: { id: /\.\.\/codegen\// },
      handler(id, _importer, { kind }) {
        if (kind !== "dynamic-import") return undefined;
        const path = id.replace(/^(\.\.\/)+|\.js$/g, "");
        apart.add(path);
        // From dist/chunks/, where the command line's code is.
        return { id: `../${path}.js`, external: "absolute" };
      },
    },
  };
}

/**
 * For Node there is one copy of the code, in CommonJS, which Jest can load with no flag. `import` reaches the same
 * copy through a wrapper, so a class is the same class however it was loaded.
 */
async function bundleForNode({ dist, entries, bin, peers }: Package, apart: Set<string>): Promise<OutputChunk[]> {
  const input = Object.fromEntries(entries.map(({ path }) => [path, sourceOf(path)]));
  if (bin) input[bin] = join(root, `${bin}.cts`);
  const isPublic = (name: string): boolean => entries.some(({ path }) => path === name);
  const { output } = await build({
    ...shared,
    input,
    platform: "node",
    external: (id) => peers.some((peer) => `${id}/`.startsWith(`${peer}/`)),
    // Only the package with the command has the stub in it.
    ...(bin && {
      plugins: [generatorApart(apart), realTimers, precompiledValidators, quickStart],
      transform: { ...shared.transform, inject: realGlobals },
    }),
    output: {
      dir: dist,
      format: "cjs",
      strict: true,
      intro: ({ name, exports }) => (bin && isPublic(name) && exports.length > 0 ? JSDOM_CHECK : ""),
      entryFileNames: "[name].cjs",
      chunkFileNames: "chunks/[name].cjs",
      comments: { jsdoc: false, annotation: false },
    },
  });
  const chunks = output.filter((file) => file.type === "chunk");
  for (const { name, exports } of chunks.filter((chunk) => isPublic(chunk.name))) {
    writeFileSync(join(dist, `${name}.mjs`), `export { ${exports.join(", ")} } from "./${basename(name)}.cjs";\n`);
  }
  if (bin) chmodSync(join(dist, `${bin}.cjs`), 0o755);
  return chunks;
}

/** Up to 0.3 the command was here, and the Playwright example of 0.1 starts it by that path. */
function keepFormerBin(dist: string, bin: string): void {
  const folder = join(dist, "server/cli");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "bin.cjs"), `#!/usr/bin/env node\nrequire("../../${bin}.cjs");\n`, { mode: 0o755 });
}

/** An ES module of the project's own code, which imports its libraries. */
async function bundleOwnCode(dist: string, path: string): Promise<void> {
  await build({
    ...shared,
    input: sourceOf(path),
    platform: "neutral",
    external: (id) => !id.startsWith(".") && !isAbsolute(id),
    output: { dir: dist, format: "esm", entryFileNames: `${path}.js`, chunkFileNames: `${path}-[name].js` },
  });
}

/** Replaces `dist/` with all that runs. The licences are written last. */
export async function bundle(built: Package): Promise<void> {
  const { dist, entries, bin } = built;
  rmSync(dist, { recursive: true, force: true });
  const apart = new Set(entries.filter(({ portable }) => portable).map(({ path }) => path));
  const chunks = await bundleForNode(built, apart);
  if (bin) keepFormerBin(dist, bin);
  await Promise.all([...apart].map((path) => bundleOwnCode(dist, path)));
  writeFileSync(join(dist, LICENCES_FILE), licencesOf(chunks.flatMap(({ moduleIds }) => moduleIds)));
}
