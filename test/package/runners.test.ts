import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { root, run } from "../support/process.js";
import { startRedis } from "../support/redis.js";
import { describeWith } from "../support/tools.js";
import { install } from "./npm.js";
import { TESTS, testFiles } from "./runner-files.js";
import { compile, env, installed, sharedProject, succeed, tarball } from "./support.js";

const TOOLS = [
  ...["jest@30", "@types/jest@30", "ts-jest@29", "typescript@5.9", "@babel/preset-env@7", "@babel/preset-typescript@7"],
  ...["jest-environment-jsdom@30", "@happy-dom/jest-environment@21", "vitest@4", "happy-dom@21", "jsdom@26"],
  ...["publint@0.3", "@arethetypeswrong/cli@0.18", "bun@1", "@happy-dom/global-registrator@21"],
];
const JEST = "jest/bin/jest.js";
/** This runner's own variables would tell the inner ones that they are workers. */
const outerRunner = Object.keys(process.env).filter((name) => /^(VITEST|NODE_OPTIONS|NODE_ENV)/.test(name));
const cleanEnv = { ...env, ...Object.fromEntries(outerRunner.map((name) => [name, undefined])), NO_COLOR: "1" };

// The runners are installed once, below the shared install of the package.
const tools = sharedProject();
const tool = (path: string) => join(tools, "node_modules", path);
beforeAll(() => install(tools, TOOLS));

function project(files: Record<string, string | object>) {
  const folder = mkdtempSync(join(tools, "case-"));
  cpSync(join(root, "test/package/runners"), folder, { recursive: true });
  for (const [name, content] of Object.entries({ "package.json": {}, ...files })) {
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

async function node(cwd: string, args: string[], more = {}) {
  const { code, stdout, stderr } = await run(process.execPath, args, { cwd, env: { ...cleanEnv, ...more } });
  return { code, output: stdout + stderr };
}

/** What any project needs to run TypeScript under Jest, and nothing for this package. */
const BABEL = { presets: [["@babel/preset-env", { targets: { node: "current" } }], "@babel/preset-typescript"] };
const TSCONFIG = { compilerOptions: { module: "commonjs", moduleResolution: "node", target: "es2020", strict: true } };
/** CommonJS projects write no extension. */
const jestFiles = Object.fromEntries(
  Object.entries(testFiles("jest")).map(([name, text]) => [name, text.replaceAll("./flow.js", "./flow")]),
);
const underJest = (jest: object) =>
  project({ ...jestFiles, "package.json": { jest }, "babel.config.json": BABEL, "tsconfig.json": TSCONFIG });

describeWith("Redis", "the README's test and a whole flow, with real and fake timers, pass under", (program) => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  beforeAll(async () => {
    redis = await startRedis(program);
  });
  afterAll(() => redis.stop());

  async function passes(cwd: string, args: string[], summary: string) {
    const { code, output } = await node(cwd, args, { STORE: redis.url });
    expect(output).toContain(summary);
    expect(output).not.toMatch(/did not exit|MaxListeners|Unhandled/);
    expect(code, output).toBe(0);
  }

  it.each([
    ["Babel", {}],
    ["ts-jest", { preset: "ts-jest" }],
    ["happy-dom", { testEnvironment: "@happy-dom/jest-environment" }],
    ["jsdom and the remedy", { testEnvironment: "jsdom", setupFiles: ["stepup-kit/jsdom"] }],
  ])("Jest with %s", (_, jest) =>
    // The longer limit is for busy machines, here and below.
    passes(underJest(jest), [tool(JEST), "--runInBand", "--testTimeout=60000"], `${TESTS} passed, ${TESTS} total`),
  );

  it.each(["node", "happy-dom", "jsdom"])("Vitest in %s", (environment) =>
    passes(
      project({ ...testFiles("vitest"), "package.json": { type: "module" } }),
      [tool("vitest/vitest.mjs"), "run", "--environment", environment, "--testTimeout=60000"],
      `${TESTS} passed (${TESTS})`,
    ),
  );

  it.each(["nothing", "happy-dom"])("bun test with %s preloaded", async (preloaded) => {
    const register = `import { GlobalRegistrator } from "@happy-dom/global-registrator";
      GlobalRegistrator.register({ url: "http://localhost:3000" });`;
    const cwd = project({
      ...testFiles("bun"),
      "preload.ts": preloaded === "happy-dom" ? register : "",
      "trust.test.ts": `import { expect, test } from "bun:test";
        test("trusts", async () => {
          await using stub = await (await import("stepup-kit/testing")).startStub({ https: true });
          stub.trust();
          expect((await fetch(stub.url + "/.well-known/jwks.json")).status).toBe(200);
        });`,
    });
    const args = ["test", "--preload", "./preload.ts", "--timeout", "60000"];
    const env = { ...cleanEnv, STORE: redis.url, XDG_STATE_HOME: cwd };
    const { code, stderr } = await run(tool(".bin/bun"), args, { cwd, env });
    expect([code, stderr]).toEqual([0, expect.stringContaining(`${TESTS + 1} pass`)]);
  });

  it.each(["module", "commonjs"])("node:test in a project of the type %s", async (type) => {
    const files = testFiles("node");
    const folder = project({ ...files, "package.json": { type } });
    const names = Object.keys(files);
    // install.test.ts has the compiler check the declarations for import.
    const options = [
      "--module",
      "node16",
      "--target",
      "es2022",
      "--types",
      "node",
      "--skipLibCheck",
      `${type === "module"}`,
    ];
    await compile(folder, ...options, ...names);
    const scripts = names.map((name) => name.replace(/ts$/, "js"));
    await passes(folder, ["--test", "--test-reporter=tap", ...scripts], `# pass ${TESTS}`);
  });
});

it("Jest needs no configuration at all for require, and its jsdom is told the remedy", async () => {
  // In two parts, or Vitest would take it as meant for this file.
  const jsdom = ["/** @jest", "environment jsdom */"].join("-");
  // As many projects have done for other libraries.
  const patched = `${jsdom} Object.assign(globalThis, { TextEncoder: require("util").TextEncoder, TextDecoder: require("util").TextDecoder });`;
  const named = `/import "stepup-kit.jsdom"/`;
  const signsIn = `test("signs in", async () => {
    const stub = await require("stepup-kit/testing").startStub();
    expect((await stub.signIn().finally(stub.stop)).userId).toMatch(/^usr_/);
  }, 60_000);`;
  const folder = project({
    "plain.test.js": signsIn,
    "imported.test.js": `${jsdom} require("stepup-kit/jsdom"); ${signsIn}`,
    "bare.test.js": `${jsdom}
      test.each(["testing", "client", "server"])("%s", (name) => expect(() => require("stepup-kit/" + name)).toThrow(${named}));`,
    "patched.test.js": `${patched}
      test("stub", () => expect(require("stepup-kit/testing").startStub()).rejects.toThrow(${named}));
      test("handle", () => expect(() => require("stepup-kit/testing").connectStub("http://127.0.0.1:1")).toThrow(${named}));
      test("client", () => expect(() => require("stepup-kit/client").createClient({ baseUrl: "http://127.0.0.1:1" })).toThrow(${named}));`,
  });
  expect((await node(folder, [tool(JEST), "--runInBand"])).output).toContain("8 passed, 8 total");
});

it("Jest's flag for ES modules, which 0.1 needed, does no harm", async () => {
  const folder = project({
    "package.json": { type: "module" },
    "flag.test.js": `import { startStub } from "stepup-kit/testing";
      test("starts", async () => (await startStub()).stop(), 60_000);`,
  });
  expect((await node(folder, ["--experimental-vm-modules", tool(JEST)])).output).toContain("1 passed, 1 total");
});

describe("the packed exports", () => {
  it("satisfy publint", () => succeed(tools, tool(".bin/publint"), "run", tarball, "--strict"));

  it("have the right types under every resolution", () =>
    succeed(tools, tool(".bin/attw"), tarball, "--exclude-entrypoints", "openapi.yaml", "config.schema.json"));

  it("give a client that needs nothing of Node's, to a bundler that uses require too", async () => {
    const stdin = { contents: 'require("stepup-kit/client"); import("stepup-kit/client");', resolveDir: installed };
    const { errors, metafile } = await build({
      stdin,
      bundle: true,
      platform: "browser",
      write: false,
      metafile: true,
    });
    expect(errors).toEqual([]);
    expect(Object.keys(metafile.inputs).join()).toMatch(/(?=.*client.index\.cjs)(?=.*client.index\.js)/);
  });

  it("carry the licence of each bundled package, and no key", () => {
    const dist = join(installed, "node_modules/stepup-kit/dist");
    const licences = readFileSync(join(dist, "THIRD-PARTY-LICENSES.txt"), "utf8");
    const code = readdirSync(dist, { recursive: true })
      .filter((name) => /js(on)?$/.test(name))
      .map((name) => readFileSync(join(dist, name), "utf8"))
      .join();
    const bundled = [...code.matchAll(/^\/\/(?:#region)? .*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm)].map(
      ([, name]) => name,
    );
    expect(bundled).toContain("express");
    expect(bundled.filter((name) => !licences.includes(`\n${name} `))).toEqual([]);
    expect(code).not.toMatch(/PRIVATE KEY-----\\?\s*n?MI|"?dq"?: ?"[\w-]{99}/);
  });

  it("give import and require the same classes, with no help from require(esm)", async () => {
    const script = `
      import assert from "node:assert";
      import { createRequire } from "node:module";
      for (const name of ["client", "server", "testing"].map((entry) => "stepup-kit/" + entry)) {
        assert.deepStrictEqual({ ...(await import(name)) }, { ...createRequire(process.cwd() + "/")(name) });
      }`;
    await succeed(installed, process.execPath, "--no-experimental-require-module", "--input-type=module", "-e", script);
  });
});
