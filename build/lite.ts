// The second package, for users' production: the client and the backend helpers. It travels inside the first.
import { execSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { declare } from "./declarations.js";
import { readPackage, root } from "./entries.js";

const IMPORTED_PACKAGE =
  /(?<=^(?:import|export|\}).* from "|^import "|^(?!\s*\/?\*).*\bimport\(")(@[^/"]+\/)?[^./"][^/"]*/gm;

const full = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const folder = join(root, "dist/lite");

/** The full package's entry points, where `/server` is only the backend helpers. */
function narrowed(field: object): object {
  return JSON.parse(JSON.stringify(field).replaceAll("dist/server/index.", "dist/server/backend/index."));
}

function writeManifest(dependencies: Record<string, string>): void {
  const { version, license, type, engines, exports, typesVersions } = full;
  const { client, server } = typesVersions["*"];
  const manifest = {
    name: `${full.name}-lite`,
    version,
    description: `The client and the backend helpers of ${full.name}, an unofficial kit for Prelude's step-up authentication`,
    license,
    type,
    engines,
    sideEffects: false,
    exports: narrowed({
      "./client": exports["./client"],
      "./server": exports["./server"],
      "./package.json": "./package.json",
    }),
    typesVersions: narrowed({ "*": { client, server } }),
    dependencies,
  };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** What the browser's module and the declarations import. Node's bundles hold their libraries. */
function dependenciesOf(dist: string): Record<string, string> {
  const names = readdirSync(dist, { recursive: true, encoding: "utf8" })
    .filter((file) => /\.(js|d\.ts)$/.test(file))
    .flatMap((file) => readFileSync(join(dist, file), "utf8").match(IMPORTED_PACKAGE) ?? []);
  const unknown = names.find((name) => !full.dependencies[name]);
  if (unknown) throw new Error(`The lite package imports ${unknown}, which is not among the dependencies.`);
  return Object.fromEntries(names.sort().map((name) => [name, full.dependencies[name]]));
}

export async function buildLite(): Promise<void> {
  mkdirSync(folder, { recursive: true });
  writeManifest({});
  const lite = readPackage(folder);
  await bundle(lite);
  declare(lite);
  writeManifest(dependenciesOf(lite.dist));
  copyFileSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  const readme = `# ${full.name}-lite\n\nThe client and the backend helpers of ${full.name}, whose docs/lite.md is the manual. Not affiliated with Prelude.\n`;
  writeFileSync(join(folder, "README.md"), readme);
  // As a tarball, since tools misread a second package.json in a package. An outer `npm pack` hands its flags down.
  execSync("npm pack --pack-destination .. --dry-run=false", { cwd: folder, stdio: "pipe" });
  rmSync(folder, { recursive: true });
}
