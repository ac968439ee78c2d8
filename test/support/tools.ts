import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, it } from "vitest";

function onPath(...names: string[]) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** Debian's packages are for the system's Python, which need not be the first on the PATH. */
function pythonWith(modules: string) {
  const candidates = ["/usr/bin/python3", onPath("python3")].filter((path) => path !== undefined);
  return candidates.find((path) => spawnSync(path, ["-c", `import ${modules}`]).status === 0);
}

const tools = {
  Chromium: () => process.env.CHROMIUM_PATH ?? onPath("chromium", "chromium-browser", "google-chrome"),
  Redis: () => onPath("redis-server"),
  curl: () => onPath("curl"),
  "pytest with PyJWT and cryptography": () => pythonWith("pytest, jwt, cryptography"),
};

/** A suite that needs a program. Without it, the suite is skipped by name, or fails when `CI` is set. */
export function describeWith(tool: keyof typeof tools, name: string, suite: (path: string) => void) {
  const path = tools[tool]();
  if (path) return describe(name, () => suite(path));
  describe(name, () => {
    it(`needs ${tool}`, (context) => {
      if (process.env.CI) throw new Error(`${tool} is not installed, and CI may not skip "${name}".`);
      process.stderr.write(`Skipped "${name}": ${tool} is not installed.\n`);
      context.skip();
    });
  });
}
