import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { compile, STRICTEST } from "./compiler.js";
import { filesIn, generated, project, root, specOf } from "./support.js";

const released = (name) => readFileSync(join(import.meta.dirname, "released", name), "utf8");

test("an editor shows an operation's summary on its client method and on its handler", async () => {
  const usage = `import { createApiClient } from "./out/client.js";
    import { createRouter } from "./out/server.js";
    createApiClient({ baseUrl: "" }).list();
    createApiClient({ baseUrl: "" }).drop();
    createRouter({ handlers: { list: () => ({ status: 204 }), async drop() { return { status: 204 }; } } });`;
  const spec = specOf({
    "get /a": { operationId: "list", summary: "Lists the things", description: "At length." },
    "delete /a": { operationId: "drop", description: "Drops\nthem all.\n\nAt length.", deprecated: true },
  });
  const { folder, out } = await generated(spec, { "usage.ts": usage });
  const file = join(folder, "usage.ts");
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => ({ ...STRICTEST, types: [], lib: ["lib.es5.d.ts"] }),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [file],
    getScriptVersion: () => "1",
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(readFileSync(name, "utf8")),
  });
  const shown = [...usage.matchAll(/list|drop/g)].map(({ index }) => {
    const { documentation, tags = [] } = service.getQuickInfoAtPosition(file, index);
    return [ts.displayPartsToString(documentation), ...tags.map(({ name }) => name)];
  });
  const expected = [["Lists the things"], ["Drops them all.", "deprecated"]];
  expect(shown).toEqual([...expected, ...expected]);
  expect(compile([join(out, "shapes.ts")], { noUnusedLocals: true, types: [], lib: ["lib.es5.d.ts"] })).toEqual([]);
});

test("this project's output has short lines, bare keys and one runtime", () => {
  const files = Object.entries(filesIn(join(root, "generated")));
  const emitted = files.filter(([name]) => !name.startsWith("runtime/"));
  const lines = emitted.flatMap(([name, text]) => text.split("\n").map((line) => `${line} ${name}`));
  // A single long string, such as a pattern, cannot be broken.
  expect(lines.filter((line) => line.lastIndexOf(" ") > 120 && !/"[^"]{60,}"/.test(line))).toEqual([]);
  expect(lines.filter((line) => /(^|[{,;]) *"[A-Za-z_]\w*"\??:/.test(line))).toEqual([]);
  expect(files.map(([name]) => name).filter((name) => name.includes("/runtime/"))).toEqual([]);
});

test("the contract.ts of the first release is the baseline of a change report", async () => {
  const { run, write } = project(released("api.yaml"), { "out/contract.ts": released("contract.txt") });
  expect((await run(true)).report).toContain("No change to the API since the last generated version.");
  write("api.yaml", released("api.yaml").replace("maxLength: 80", "maxLength: 40"));
  expect((await run()).report).toContainEqual(expect.stringMatching(/BREAKING .*text has maxLength 40, was 80/));
});
