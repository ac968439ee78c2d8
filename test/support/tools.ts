import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, it } from "vitest";

function onPath(...names: string[]) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

const tools = {
  Chromium: () => process.env.CHROMIUM_PATH ?? onPath("chromium", "chromium-browser", "google-chrome"),
  Redis: () => onPath("redis-server"),
  curl: () => onPath("curl"),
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
