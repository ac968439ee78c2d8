import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { root, run, serveCli, tempFolder } from "../support/process.js";

/** Without what `npm test` itself has put there, which would tie an install to this checkout. */
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?!config_(registry|cache))/.test(name))
    .map((name) => [name, undefined]),
);

async function succeed(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await run(command, args, { cwd, env });
  expect(code, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** The project as a clone would have it, with this tree's uncommitted changes. Other suites are using `dist/`. */
async function cleanCopy() {
  const copy = tempFolder();
  const files = await succeed(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter((file) => file && existsSync(join(root, file)))) {
    cpSync(join(root, file), join(copy, file));
  }
  return copy;
}

const sources = {
  async "npm pack"() {
    const copy = await cleanCopy();
    symlinkSync(join(root, "node_modules"), join(copy, "node_modules"), "junction");
    await succeed(copy, "npm", "pack");
    return join(
      copy,
      readdirSync(copy).find((name) => name.endsWith(".tgz")),
    );
  },
  async "a git URL"() {
    const copy = await cleanCopy();
    await succeed(copy, "git", "init", "--quiet");
    await succeed(copy, "git", "add", ".");
    const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
    await succeed(copy, "git", ...author, "commit", "--quiet", "--message", "Test");
    return `git+${pathToFileURL(copy)}`;
  },
};

it.each(Object.keys(sources))(
  "installed from %s, the command serves and generates, and the imports load with their types",
  { timeout: 600_000 },
  async (source) => {
    const project = join(tempFolder(), "my project");
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    await succeed(project, "npm", "install", "--prefer-offline", "--no-audit", await sources[source]());
    cpSync(join(root, "test/package/consumer"), project, { recursive: true });

    const bin = join(project, "node_modules/.bin/stepup-kit");
    const { url } = await serveCli([], { cwd: project, bin });
    expect(await (await fetch(`${url}/_stub/`)).text()).toMatch(/<title>/);
    expect(await succeed(project, process.execPath, "run.mjs")).toBe("transfer:write stepup-kit configuration\n");

    await succeed(project, bin, "generate", "--spec", "node_modules/stepup-kit/openapi.yaml", "--out", "api");
    const options = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"];
    await succeed(project, "npx", "--no", "--", "tsc", ...options, "types.ts", "api/server.ts", "api/client.ts");
    const withoutDom = ["--module", "preserve", "--target", "es2022", "--lib", "es2022", "--types", "node"];
    await succeed(project, "npx", "--no", "--", "tsc", "--strict", "--noEmit", ...withoutDom, "types.ts");
  },
);
