// Packing and installing. Nothing here needs a running test, so the global set-up can use it.
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, start } from "../support/process.js";

/** Without what `npm run` itself has put there, which would tie an install to this checkout. */
export const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?!config_(registry|cache))/.test(name))
    .map((name) => [name, undefined]),
);

/** The command's standard output. Any exit code but 0 throws, with all that it printed. */
export async function succeed(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await start(command, args, { cwd, env }).exited;
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} exited with ${code}\n${stdout}${stderr}`);
  return stdout;
}

/** The project as a clone would have it, with this tree's uncommitted changes. Other suites may be using `dist/`. */
export async function copyRepository(copy: string) {
  const files = await succeed(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter((file) => file && existsSync(join(root, file)))) {
    cpSync(join(root, file), join(copy, file));
  }
}

/** Builds and packs a copy of the project in `copy`, and returns the tarball's path. */
export async function pack(copy: string) {
  await copyRepository(copy);
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"), "junction");
  await succeed(copy, "npm", "pack");
  return join(
    copy,
    readdirSync(copy).find((name) => name.endsWith(".tgz")),
  );
}

/** Makes `project`, with this package.json, and installs `packages` there. */
export async function install(project: string, packages: string[], manifest: object = { type: "module" }) {
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  await succeed(project, "npm", "install", "--prefer-offline", "--no-audit", ...packages);
}
