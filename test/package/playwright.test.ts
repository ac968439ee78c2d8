import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { freePort } from "../support/net.js";
import { root, run, tempFolder } from "../support/process.js";
import { describeWith } from "../support/tools.js";
import { compile, env, ownProject, tarball } from "./support.js";

const { devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const libraries = ["@playwright/test", "@prelude.so/js-sdk", "esbuild"].map(
  (name) => `${name}@${devDependencies[name]}`,
);

/** The example as a user would copy it, with this folder's tests beside it. */
async function project(manifest: object) {
  const folder = await ownProject([tarball, ...libraries], { from: "examples/playwright", manifest });
  cpSync(join(root, "test/package/playwright"), folder, { recursive: true });
  return folder;
}

describeWith("Chromium", "stepup-kit/playwright", (chromium) => {
  async function playwright(cwd: string, args: string[], more = {}) {
    const [STUB_PORT, APP_PORT] = [String(await freePort()), String(await freePort())];
    // Playwright must give up before this test does, since only it can stop the servers that it started.
    const limits = ["--global-timeout=500000", "--timeout=200000"];
    const cli = [join(cwd, "node_modules/@playwright/test/cli.js"), "test", "--reporter=json", ...limits, ...args];
    const { code, stdout, stderr } = await run(process.execPath, cli, {
      cwd,
      env: { ...env, CHROMIUM_PATH: chromium, STUB_PORT, APP_PORT, XDG_STATE_HOME: tempFolder(), ...more },
    });
    const report = JSON.parse(stdout);
    const results = report.suites.flatMap(({ specs }) => specs).flatMap(({ tests }) => tests[0].results);
    expect(code, JSON.stringify([report.errors, results.flatMap(({ errors }) => errors)], null, 1) + stderr).toBe(0);
    return { stats: report.stats, results };
  }

  it("runs the example and its own tests in a CommonJS project, behind a control token", async () => {
    const cwd = await project({});
    const token = { STEPUP_KIT_CONTROL_TOKEN: "s3cret" };
    const { stats, results } = await playwright(cwd, ["--workers=1", "transfer", "fixtures"], token);
    expect(stats).toMatchObject({ expected: 12, unexpected: 0, skipped: 0, flaky: 0 });
    const journals = results.flatMap(({ attachments }) => attachments).filter(({ name }) => name === "stub-journal");
    expect(journals.map(({ body }) => atob(body))).toEqual([
      expect.stringMatching(/^.* 403 scope_not_allowed .*"misspelt".*$/),
    ]);
    await compile(
      cwd,
      "--noEmit",
      "--module",
      "node16",
      "--target",
      "es2022",
      "transfer.spec.ts",
      "playwright.config.ts",
    );
  });

  it("passes 40 tests on 4 workers and one stub, in an ES module project", async () => {
    const { stats, results } = await playwright(await project({ type: "module" }), ["--workers=4", "parallel"]);
    expect(stats).toMatchObject({ expected: 40, unexpected: 0, skipped: 0, flaky: 0 });
    expect(new Set(results.map(({ parallelIndex }) => parallelIndex)).size).toBe(4);
  });
});
