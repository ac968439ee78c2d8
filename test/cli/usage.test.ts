import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { cli, runCli, start, tempFolder } from "../support/process.js";

const SPEC = `{ openapi: 3.1.0, info: { title: t, version: "1" }, paths: { /a: { get: { responses: { "204": { description: ok } } } } } }`;

function folderWithSpec() {
  const cwd = tempFolder();
  writeFileSync(join(cwd, "api.yaml"), SPEC);
  return cwd;
}

it("lists the commands, and gives each a help of its own with an example", async () => {
  const { stdout } = await runCli(["--help"]);
  const names = [...stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  expect(names).toEqual(expect.arrayContaining(["serve", "init", "config", "keygen", "verify", "generate", "mock"]));
  for (const name of names) {
    const help = await runCli([name, "--help"]);
    expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining(`Example:\n  stepup-kit ${name} `) });
    expect(help.stdout.includes("--cert-name")).toBe(name === "serve");
  }
});

it.each([[["help", "diff"]], [["diff", "-h"]], [["diff", "--wrong", "a", "--help"]]])("helps for %j", async (args) => {
  expect(await runCli(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Usage: stepup-kit diff/) });
});

it.each([
  [["serve", "--prot", "1"], "Did you mean --port?"],
  [["serve", "--control-tokn=secret"], "'--control-tokn'\n(Did you mean --control-token?)"],
  [["diff", "--", "--a=1", "--b=2"], "--a=1: no such file"],
  [["genrate"], "Did you mean generate?"],
  [["constructor"], "unknown command"],
  [["serve", "--https", "--cert-name", "a.test", "stub.yaml"], "too many arguments"],
  [["diff", "a", "b", "c"], "too many arguments"],
  [["mock", "a.yaml", "--spec", "b.yaml"], "Give the spec once"],
  [["generate", "--only", "both"], "--only takes client or server"],
  [["serve", "--control-token", "--quiet"], "--control-token needs a value"],
])("refuses %j in a few lines", async (args, cause) => {
  const { code, stdout, stderr } = await runCli(args);
  expect([code, stdout, stderr]).toEqual([2, "", expect.stringContaining(cause)]);
  expect(stderr.trim().split("\n").length).toBeLessThanOrEqual(3);
});

it("exits with 2 when no command is given", async () => {
  expect(await runCli([])).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("Commands:") });
});

it("takes the spec as a plain argument, which wins over the variable", async () => {
  const options = { cwd: folderWithSpec(), env: { STEPUP_KIT_SPEC: "other.yaml", STEPUP_KIT_CHECK: "true" } };
  expect((await runCli(["generate", "api.yaml", "--no-check"], options)).code).toBe(0);
  expect(existsSync(join(options.cwd, "generated/client.ts"))).toBe(true);

  const mock = start(process.execPath, [cli, "mock", "api.yaml", "--port", "0"], options);
  onTestFinished(async () => void (await mock.stop()));
  const [, url] = await mock.waitFor(/^listening on (\S+)\n/);
  expect((await fetch(`${url}/a`)).status).toBe(204);
});

it("ends quietly when the reader of its help has left", async () => {
  const { child, exited } = start(process.execPath, [cli, "diff", "--help"]);
  child.stdout.destroy();
  expect(await exited).toMatchObject({ code: 0, stderr: "" });
});
