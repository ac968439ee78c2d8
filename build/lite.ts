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

/** `/server` is only the backend helpers here. They run anywhere, so they are laid out as the client is. */
function withServer(prefix: string, client: object): object {
  const server = JSON.parse(JSON.stringify(client).replaceAll("dist/client/", "dist/server/backend/"));
  return { [`${prefix}client`]: client, [`${prefix}server`]: server };
}

function writeManifest(dependencies: Record<string, string>): void {
  const { version, license, type, engines, exports, typesVersions } = full;
  const manifest = {
    name: `${full.name}-lite`,
    version,
    description: `The client and the backend helpers of ${full.name}, an unofficial kit for Prelude's step-up authentication`,
    license,
    type,
    engines,
    sideEffects: false,
    exports: { ...withServer("./", exports["./client"]), "./package.json": "./package.json" },
    typesVersions: { "*": withServer("", typesVersions["*"].client) },
    dependencies,
  };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** What the ES modules and the declarations import. Node's bundles hold their libraries. */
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
