// For the tests of `npm run test:package`, which share one tarball and one install of it.
import { cpSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { root, tempFolder } from "../support/process.js";
import { install, succeed } from "./npm.js";

export { env, succeed } from "./npm.js";

export const tarball = inject("tarball");
/** A project that has installed the tarball and nothing else. Tests only read it. */
export const installed = inject("installed");
export const bin = join(installed, "node_modules/.bin/stepup-kit");

/** The second package, where docs/lite.md says that it is. */
export function liteTarball() {
  const dist = join(installed, "node_modules/stepup-kit/dist");
  return join(
    dist,
    readdirSync(dist).find((name) => /^stepup-kit-lite-.*\.tgz$/.test(name)),
  );
}

interface ProjectOptions {
  /** A folder of this repository, whose files the project starts with. */
  from?: string;
  /** Its package.json. Default: `{ type: "module" }`. */
  manifest?: object;
}

/** A project below the shared install, whose packages it finds. It costs no install, and lasts for the run. */
export function sharedProject({ from, manifest = { type: "module" } }: ProjectOptions = {}) {
  const project = mkdtempSync(join(installed, "project-"));
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  if (from) cpSync(join(root, from), project, { recursive: true });
  return project;
}

/** A project with an install of its own, such as `[tarball, "jest@30"]`. It is removed when the test ends. */
export async function ownProject(packages: string[], { from, manifest }: ProjectOptions = {}) {
  const project = join(tempFolder(), "my project");
  await install(project, packages, manifest);
  if (from) cpSync(join(root, from), project, { recursive: true });
  return project;
}

/** Runs the repository's compiler, with `--strict`. Any error throws. */
export function compile(project: string, ...args: string[]) {
  return succeed(project, process.execPath, join(root, "node_modules/typescript/bin/tsc"), "--strict", ...args);
}
