// The second package, taken out of the first as docs/lite.md says, and installed with nothing beside it.
import { cpSync, lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, it } from "vitest";
import { freePort } from "../support/net.js";
import { root, serveCli, tempFile } from "../support/process.js";
import { install } from "./npm.js";
import { bin, compile, installed, liteTarball, sharedProject, succeed } from "./support.js";

const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
const project = join(folder, "my app");
const from = "test/package/lite";

beforeAll(async () => {
  await install(project, [liteTarball()]);
  cpSync(join(root, from), project, { recursive: true });
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const node = (...args: string[]) => succeed(project, process.execPath, ...args);

it("has at most 8 dependencies in all, and takes at most 5 MB", () => {
  const { packages } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
  const dependencies = Object.keys(packages).filter((path) => path && !path.endsWith("/stepup-kit-lite"));
  expect(dependencies).toContain("node_modules/openapi-fetch");
  expect(dependencies.length, dependencies.join()).toBeLessThanOrEqual(8);
  const modules = join(project, "node_modules");
  const sizes = readdirSync(modules, { recursive: true }).map((path) => lstatSync(join(modules, path)));
  expect(sizes.reduce((sum, { size, blocks }) => sum + Math.max(size, blocks * 512), 0)).toBeLessThan(5_000_000);
});

it("exports what the full package does, but for the stub, and the same to import and require", async () => {
  const script = (name: string) => `
    const require = (await import("node:module")).createRequire(process.cwd() + "/");
    const names = [];
    for (const entry of ["${name}/client", "${name}/server"]) {
      for (const [key, value] of Object.entries(await import(entry))) names.push(value === require(entry)[key] && key);
    }
    console.log(JSON.stringify(names));`;
  const exportsOf = async (cwd: string, name: string) =>
    JSON.parse(await succeed(cwd, process.execPath, "--input-type=module", "--eval", script(name)));
  const full = await exportsOf(installed, "stepup-kit");
  expect(await exportsOf(project, "stepup-kit-lite")).toEqual(
    full.filter((name) => !/^(loadConfig|startServer)$/.test(name)),
  );
});

it("makes a whole step-up against the stub, from CommonJS", async () => {
  const port = await freePort();
  const config = {
    users: [{ id: "usr_ada", email: "ada@example.com", password: "correct-horse" }],
    stepup: {
      jwks_url: `http://127.0.0.1:${port}/jwks`,
      step_keys: [{ key: "kyc" }],
      allowed_scopes: [
        { scope: "pay", mode: "delegated", delegated: { delegation_hook: `http://127.0.0.1:${port}/hook` } },
      ],
    },
  };
  const { url } = await serveCli(["--config", tempFile("stub.json", JSON.stringify(config))], { bin });
  expect(await node("--no-experimental-require-module", "step-up.cjs", url, String(port))).toBe("403 200 403\n");
});

it.each([
  ["nodenext", "types.ts", "types.cts"],
  ["node16", "types.cts"],
  ["preserve", "types.ts"],
  ["commonjs", "types.ts"],
])("has types that need no other package, with --module %s", async (module, ...files) => {
  cpSync(join(project, "types.ts"), join(project, "types.cts"));
  await compile(project, "--noEmit", "--module", module, "--target", "es2022", ...files);
});

it("has a guard that fits Express's types, and leaves a handler's own as they were", async () => {
  const withExpress = sharedProject({ from });
  cpSync(join(project, "node_modules/stepup-kit-lite"), join(withExpress, "node_modules/stepup-kit-lite"), {
    recursive: true,
  });
  await compile(withExpress, "--noEmit", "--module", "nodenext", "--target", "es2022", "--lib", "es2022", "express.ts");
});

it("gives other runtimes a server that is ES modules alone, without the part of jose that Next warns of", async () => {
  const { metafile } = await build({
    stdin: { contents: 'export * from "stepup-kit-lite/server";', resolveDir: project },
    ...{ bundle: true, format: "esm", platform: "neutral", write: false, metafile: true },
  });
  expect(Object.keys(metafile.inputs).filter((path) => /\.cjs$|deflate/.test(path))).toEqual([]);
});

it("bundles for a browser, to under 20 KB gzipped", async () => {
  const { outputFiles, metafile } = await build({
    stdin: { contents: 'export * from "stepup-kit-lite/client";', resolveDir: project },
    ...{ bundle: true, minify: true, format: "esm", platform: "browser", write: false, metafile: true },
  });
  expect(Object.keys(metafile.inputs).filter((path) => path.endsWith(".cjs"))).toEqual([]);
  expect(outputFiles[0].text).toContain("createClient");
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(20_000);
});
