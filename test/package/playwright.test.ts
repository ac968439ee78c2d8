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
  async function runPlaywright(cwd: string, args: string[], more = {}) {
    const [STUB_PORT, APP_PORT] = [String(await freePort()), String(await freePort())];
    // Playwright must give up before this test does, since only it can stop the servers that it started.
    const limits = ["--global-timeout=500000", "--timeout=200000"];
    const cli = [join(cwd, "node_modules/@playwright/test/cli.js"), "test", ...limits, ...args];
    return run(process.execPath, cli, {
      cwd,
      env: { ...env, CHROMIUM_PATH: chromium, STUB_PORT, APP_PORT, XDG_STATE_HOME: tempFolder(), ...more },
    });
  }

  async function playwright(cwd: string, args: string[], more = {}) {
    const { code, stdout, stderr } = await runPlaywright(cwd, ["--reporter=json", ...args], more);
    const report = JSON.parse(stdout);
    const results = report.suites.flatMap(({ specs }) => specs).flatMap(({ tests }) => tests[0].results);
    expect(code, JSON.stringify([report.errors, results.flatMap(({ errors }) => errors)], null, 1) + stderr).toBe(0);
    return { stats: report.stats, results };
  }

  it("runs the example and its own tests in a CommonJS project, behind a control token", async () => {
    const cwd = await project({});
    const token = { STEPUP_KIT_CONTROL_TOKEN: "s3cret" };
    const { stats } = await playwright(cwd, ["--workers=1", "transfer", "fixtures"], token);
    expect(stats).toMatchObject({ expected: 17, unexpected: 0, skipped: 0, flaky: 0 });
    await compile(
      cwd,
      "--noEmit",
      "--module",
      "node16",
      "--target",
      "es2022",
      "transfer.spec.ts",
      "playwright.config.ts",
      "types.ts",
    );
  });

  it("says in the list reporter's output why a test failed", async () => {
    const cwd = await project({ type: "module" });
    const { stdout } = await runPlaywright(cwd, ["--reporter=list", "--workers=1", "failing"], { FORCE_COLOR: "0" });
    const [late, host, origin, unanswered, byForm, onlyLogin, deleted] = stdout.split(/^ {2}\d\) /m).slice(1);
    const printed = (failure: string) => /stub-journal \(.*\n([^─]*)/.exec(failure)?.[1].trim();

    expect(printed(late)).toMatch(/^Latest refusal: POST \S+ 403 scope_not_allowed - .*"misspelt"/);
    expect(printed(late)).not.toContain("usr_");
    expect(late).toMatch(/https:\/\/localhost:\d+\/_stub\/\?user=usr_\w{32}\n/);
    const file = readFileSync(join(cwd, /test-results\S+stub-journal.txt/.exec(late)[0]), "utf8");
    expect(
      file
        .match(/ \d{3} /g)
        .join("")
        .split(/ +/)
        .join(" "),
    ).toBe(` ${"200 ".repeat(7)}403 200 `);

    const refused = String.raw`.*\n *Latest refusal: POST \S+refresh 401 unauthorized - The request has no refresh token`;
    expect(printed(host)).toMatch(RegExp(`^The SDK calls localhost:\\d+ but stubUrl is at 127.0.0.1:${refused}`));
    expect(printed(origin)).toMatch(RegExp(`^The page is at http://127.0.0.1:\\d+ but was signed in at ${refused}`));
    expect(printed(unanswered)).toMatch(/^Latest refusal: .* dropped - The page got no answer: .*CONNECTION_REFUSED/);
    expect(printed(byForm)).toMatch(/^Latest refusal: POST \S+request 422 not_configured/);
    expect(byForm).toContain("/_stub/?user=usr_form\n");
    expect(printed(onlyLogin)).toContain("403 scope_not_allowed");
    expect(onlyLogin).toContain("/_stub/?user=usr_new\n");
    const story = readFileSync(join(cwd, /test-results\S+stub-journal.txt/.exec(deleted)[0]), "utf8");
    expect(story).toMatch(/DELETE \S+ 200.*\n.*refresh 401/);
  });

  it("passes 40 tests on 4 workers and one stub, in an ES module project", async () => {
    const { stats, results } = await playwright(await project({ type: "module" }), ["--workers=4", "parallel"]);
    expect(stats).toMatchObject({ expected: 40, unexpected: 0, skipped: 0, flaky: 0 });
    expect(new Set(results.map(({ parallelIndex }) => parallelIndex)).size).toBe(4);
  });
});
