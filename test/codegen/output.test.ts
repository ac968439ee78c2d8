import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { stringify } from "yaml";
import { runGenerate } from "../../codegen/generate/command.js";
import { cli } from "../support/process.js";
import { filesIn, generated, object, project, root, specOf, string, takes } from "./support.js";

const first = specOf({
  "post /a": {
    description: "Café,\nin two lines.\n",
    ...takes(object({ a: { ...string, pattern: `^\\d'"'"", b: ]$` }, "b's": string })),
  },
});
const second = specOf({ "get /b": {} });

test("the output has the same bytes however and wherever the spec is saved", async () => {
  const text = stringify(first);
  const clean = filesIn((await generated(text)).out);
  const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  for (const saved of [first, windows, Buffer.from(windows, "utf16le"), Buffer.from(text, "utf16le").swap16()]) {
    expect(filesIn((await generated(saved)).out)).toEqual(clean);
  }
});

test("a run that changes nothing touches nothing, and a failing one leaves the output whole", async () => {
  const { run, write, out } = await generated(first);
  const [before, { mtimeMs }] = [filesIn(out), statSync(join(out, "types.ts"))];
  expect((await run()).report).toEqual([expect.stringContaining("is up to date")]);
  write("api.yaml", "openapi: 3.1.0\npaths: {");
  expect((await run()).problems).toHaveLength(1);

  // The last file to be written cannot be, as on a full disk.
  write("api.yaml", second);
  mkdirSync(join(out, `contract.ts.${process.pid}.tmp`));
  expect((await run()).problems).toEqual([expect.stringContaining("EISDIR")]);
  expect([filesIn(out), statSync(join(out, "types.ts")).mtimeMs]).toEqual([before, mtimeMs]);
});

test("--check names each drifting file and writes nothing", async () => {
  const { run, write, out } = await generated(first);
  const clean = filesIn(out);
  write("out/server.ts", clean["server.ts"].replaceAll("\n", "\r\n"));
  expect((await run(true)).problems).toEqual([]);
  write("out/server.ts", clean["server.ts"]);

  write("out/client.ts", `${clean["client.ts"]}import { old } from "./runtime/old.js";`);
  write("out/runtime/old.ts", clean["runtime/shared/operation-types.ts"]);
  rmSync(join(out, "errors.ts"));
  const drifted = filesIn(out);
  expect((await run(true)).problems.slice(0, -1)).toEqual([
    `${out}/runtime/old.ts is no longer generated`,
    `${out}/errors.ts is missing`,
    `${out}/client.ts differs from what the spec generates`,
  ]);
  expect(filesIn(out)).toEqual(drifted);
  await run();
  expect(filesIn(out)).toEqual(clean);
});

test("hand-written files and a nested output are left alone", async () => {
  const mine = { "out/handlers.ts": "// Mine", "out/runtime/notes.ts": "// Mine too" };
  const { run, write, out, spec, folder } = await generated(first, mine);
  const printed = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => printed.mockRestore());
  expect(await runGenerate([{ spec, out: join(out, "inner") }], {})).toBe(0);
  const inner = filesIn(join(out, "inner"));
  write("api.yaml", second);
  await run();
  expect(filesIn(join(out, "inner"))).toEqual(inner);
  expect(filesIn(folder)).toMatchObject(mine);

  write("api.yaml", first);
  write("out/server.ts", "// Mine now");
  const before = filesIn(out);
  expect((await run()).problems).toEqual([expect.stringContaining("server.ts: was not generated")]);
  expect(filesIn(out)).toEqual(before);
});

test("a user's copy of a generated file is left alone", async () => {
  const { run, write, out } = await generated(first);
  const copy = `${filesIn(out)["client.ts"]}// Mine`;
  write("out/my-client.ts", copy);
  write("out/runtime/mine.ts", copy);
  write("api.yaml", second);
  await run();
  expect(filesIn(out)).toMatchObject({ "my-client.ts": copy, "runtime/mine.ts": copy });
});

test("the report survives a formatter, and says so when the earlier version is lost", async () => {
  const { run, write, out } = await generated(first);
  const contract = filesIn(out)["contract.ts"];
  const biome = join(root, "node_modules/.bin/biome");
  const formatted = execFileSync(
    biome,
    ["format", "--javascript-formatter-quote-style=single", "--stdin-file-path=contract.ts"],
    {
      cwd: tmpdir(),
      input: contract,
    },
  );
  expect(formatted.toString()).toContain("\toperations: [");
  write("out/contract.ts", formatted);
  expect((await run(true)).report).toContain("No change to the API since the last generated version.");
  write("out/contract.ts", contract.slice(0, 300));
  expect((await run(true)).report[1]).toMatch(/contract.ts was edited.*NOT reported/);
});

test("every run names the handlers that the project has not written", async () => {
  const spec = specOf({ "get /a": { operationId: "readA" }, "get /b": { operationId: "readB" } });
  const app = 'import { createRouter } from "../out/server.js";\nconst handlers = { readA: () => api.readB() };';
  const { run, write } = await generated(spec, { "src/app.ts": app });
  for (const check of [false, true]) {
    const { report, problems } = await run(check);
    expect([report.slice(1, 2), report[3], problems]).toEqual([
      ["1 handler to write, in your Handlers object:"],
      "  readB: async () => {",
      [],
    ]);
  }
  write("src/b.ts", 'export const readB: Handler<"readB"> = () => ({ status: 204 });');
  expect((await run()).report).toEqual([expect.stringContaining("is up to date")]);
});

test("warming up keeps no process alive", async () => {
  const script =
    'import { warmUp } from "./out/server.js"; warmUp().then(() => console.log("warm")); console.log("started");';
  const many = specOf(Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`post /${n}`, takes(string)])));
  const { folder } = await generated(many, { "main.ts": script });
  const printed = execFileSync(process.execPath, ["--import", "tsx", "main.ts"], { cwd: folder, encoding: "utf8" });
  expect(printed).toBe("started\n");
});

describe("the command", () => {
  function start(...args) {
    const child = spawn(process.execPath, [cli, "generate", ...args], { cwd: root });
    onTestFinished(() => void child.kill("SIGKILL"));
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    const prints = async (text) => {
      await vi.waitFor(() => expect(output).toContain(text), { timeout: 50_000 });
      output = "";
    };
    return { child, prints, ended: once(child, "close").then(([code]) => ({ code, output })) };
  }

  test("fails in one line for a bad spec or a missing one", async () => {
    const { spec, out } = project("openapi: 4");
    const [bad, missing] = await Promise.all([spec, "none.yaml"].map((each) => start(each, "--out", out).ended));
    expect(bad).toEqual({ code: 1, output: expect.stringContaining(`${spec}:1:1: openapi must be`) });
    expect(bad.output).not.toMatch(/^\s+at /m);
    expect(missing).toEqual({ code: 1, output: "none.yaml: no such file\n" });
  });

  test("watches through a half-written spec, a save by rename and a referenced file, until a signal", async () => {
    const { spec, out, write, folder } = project(first);
    const { child, prints, ended } = start(spec, "--out", out, "--watch");
    await prints("postA: async");
    write("api.yaml", '{ "openapi": "3.1');
    await prints("not valid YAML or JSON");
    expect(readFileSync(join(out, "operations.ts"), "utf8")).toContain("postA");

    write("saved.tmp", { ...second, paths: { "/c": { $ref: "c.yaml" } } });
    renameSync(join(folder, "saved.tmp"), spec);
    await prints("c.yaml: no such file");
    write("c.yaml", "get: {}");
    await prints("getC: the operation was added");
    child.kill("SIGTERM");
    expect((await ended).code).toBe(0);
  });
});
