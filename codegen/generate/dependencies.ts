import { existsSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import { importsOf } from "../emit/imports.js";
import { readTextFile } from "../lib/text-file.js";
import { isRecord } from "../runtime/shared/contract.js";
import { LIMITS } from "../spec/limits.js";

type Manifest = Record<string, unknown>;

const LOCKFILES = {
  "pnpm-lock.yaml": "pnpm",
  "pnpm-workspace.yaml": "pnpm",
  "yarn.lock": "yarn",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "package-lock.json": "npm",
};

/** The folder and those around it, innermost first. */
function foldersAround(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersAround(dirname(folder))];
}

/** The nearest folder with a package.json, from an absolute path. */
export function projectOf(folder: string): string | undefined {
  return foldersAround(folder).find((each) => existsSync(join(each, "package.json")));
}

/** One that cannot be read declares nothing, and is for the package manager to complain of. */
function manifestIn(folder: string): Manifest {
  try {
    const manifest: unknown = JSON.parse(readTextFile(join(folder, "package.json"), LIMITS.bytes));
    return isRecord(manifest) ? manifest : {};
  } catch {
    return {};
  }
}

function rangesIn(manifest: Manifest, ...fields: string[]): Map<string, unknown> {
  const groups = fields.map((field) => manifest[field]).filter(isRecord);
  return new Map(groups.flatMap((group) => Object.entries(group)));
}

/** A workspace names its package manager, or keeps its lockfile, above its packages. */
function managerOf(project: string): string {
  for (const folder of foldersAround(project)) {
    const [named] = String(manifestIn(folder).packageManager).match(/^(npm|pnpm|yarn|bun)(?=@)/) ?? [];
    const locked = Object.entries(LOCKFILES).find(([file]) => existsSync(join(folder, file)))?.[1];
    const manager = named ?? locked;
    if (manager) return manager;
  }
  return "npm";
}

/** The numbers that a plain range fixes: 5 for `^5.3.0`, 5.6 for `~5.6.2`. Written so, it needs no quotes in a shell. */
function lineOf(range: unknown): string[] | undefined {
  const [, mark, major, minor] = String(range).match(/^([~^]?)(\d+)(?:\.(\d+))?[.\dx]*$/) ?? [];
  if (major === undefined) return undefined;
  return minor === undefined || (mark === "^" && major !== "0") ? [major] : [major, minor];
}

/** Of the lines that our range allows, those that theirs can be in. */
function sharedLines(theirs: unknown, ours: unknown): string[] {
  const lines = `${ours}`.split(" || ").map((range) => lineOf(range) ?? []);
  const fits = (line: string[]): boolean => !lineOf(theirs)?.some((number, at) => number !== (line[at] ?? number));
  return lines.filter(fits).map((line) => line.join("."));
}

/** The commands that install what the output imports and the project around `out`, an absolute path, lacks. */
export function dependencyReport(out: string, files: ReadonlyMap<string, string>): string[] {
  const specifiers = [...files.values()].flatMap(importsOf).filter((each) => !each.startsWith("."));
  const packages = [...new Set(specifiers.filter((each) => !isBuiltin(each)).map(packageOf))].sort();
  const types = [...packages, ...(specifiers.some(isBuiltin) ? ["node"] : [])].map((name) => `@types/${name}`);
  const ours = rangesIn(
    createRequire(import.meta.url)("stepup-kit/package.json"),
    "peerDependencies",
    "devDependencies",
    "dependencies",
  );

  const project = projectOf(out);
  const manifest = project === undefined ? {} : manifestIn(project);
  const inProduction = rangesIn(manifest, "peerDependencies", "optionalDependencies", "dependencies");
  const inDevelopment = rangesIn(manifest, "devDependencies");
  const missing = packages.filter(
    (name) => !inProduction.has(name) || sharedLines(inProduction.get(name), ours.get(name)).length === 0,
  );
  const untyped = types.filter((name) => ours.has(name) && !inProduction.has(name) && !inDevelopment.has(name));

  const manager = managerOf(project ?? out);
  const command = (names: string[], flag: string): string[] => {
    const wanted = names.map((name) => {
      const [line] = [inDevelopment.get(name), "*"].flatMap((theirs) => sharedLines(theirs, ours.get(name)));
      return `${name}@${line || "latest"}`;
    });
    return names.length > 0 ? [`  ${manager} ${manager === "npm" ? "install" : "add"} ${flag}${wanted.join(" ")}`] : [];
  };
  // A development dependency would stay one: npm and pnpm have a flag against that, and the others must remove it.
  const moved = missing.filter((name) => inDevelopment.has(name)).join(" ");
  const hasFlag = manager.endsWith("npm");
  const where = project === undefined ? "your project" : join(relative("", project), "package.json");
  if (missing.length === 0) return [];
  return [
    `At run time the output needs packages that the dependencies of ${where} lack, or have in another version:`,
    ...(moved && !hasFlag ? [`  ${manager} remove ${moved}`] : []),
    ...command(missing, moved && hasFlag ? "--save-prod " : ""),
    ...command(untyped, "-D "),
  ];
}

function packageOf(specifier: string): string {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}
