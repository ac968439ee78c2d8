import { join } from "node:path";
import { expect, test } from "vitest";
import { generate } from "../../codegen/generate/generate.js";
import { compile } from "./compiler.js";
import { filesIn, generated, project, specOf, string, takes } from "./support.js";

const spec = specOf({ "post /a": { ...takes(string), parameters: [{ name: "a", in: "cookie", schema: string }] } });

test("--only client has nothing of Node or Express, and no handler to write", async () => {
  const { run, out } = project(spec, {}, { only: "client" });
  expect((await run()).report.join("\n")).not.toContain("handler");
  const files = filesIn(out);
  expect(
    new Set(
      Object.values(files)
        .join("")
        .match(/(?<=from ")[^."][^"]*/g),
    ),
  ).toEqual(new Set(["openapi-fetch"]));
  expect(
    compile(
      Object.keys(files).map((name) => join(out, name)),
      { types: [] },
    ),
  ).toEqual([]);
});

test("a change of side removes the other side's files, and keeps the report's baseline", async () => {
  const target = await generated(spec, { "out/runtime/mine.ts": "// Mine" });
  const both = filesIn(target.out);
  for (const only of ["server", "client"]) {
    const { report } = await generate(target, { only });
    expect(report[1]).toBe("No change to the API since the last generated version.");
    const alone = filesIn((await generated(spec, {}, { only })).out);
    expect(filesIn(target.out)).toEqual({ ...alone, "runtime/mine.ts": "// Mine" });
    expect(["server.ts" in alone, "client.ts" in alone]).toEqual([only === "server", only === "client"]);
    expect(Object.values(alone).join("").includes('from "openapi-fetch"')).toBe(only === "client");
  }
  await target.run();
  expect(filesIn(target.out)).toEqual(both);
});

const validator = "express-openapi-validator";
const server = { express: "^5.1.0", "cookie-parser": "*", [validator]: "~5.6.0" };
const types = { "@types/express": "5", "@types/node": "22" };

test.each([
  [
    "nothing",
    { "package.json": { devDependencies: types } },
    {},
    [
      "npm install cookie-parser@1 express@5 express-openapi-validator@5.6 openapi-fetch@0.17",
      "npm install -D @types/cookie-parser@1",
    ],
  ],
  ["all that its side needs", { "package.json": { dependencies: server } }, { only: "server" }, []],
  [
    "the next validator",
    { "package.json": { dependencies: { ...server, [validator]: "^5.7.1" } } },
    { only: "server" },
    [],
  ],
  [
    "that one exactly",
    { "package.json": { dependencies: { ...server, [validator]: "5.7.1" } } },
    { only: "server" },
    [],
  ],
  [
    "that one for development only",
    {
      "package.json": {
        dependencies: { ...server, [validator]: undefined },
        devDependencies: { ...types, "@types/cookie-parser": "1", [validator]: "~5.7.1" },
      },
    },
    { only: "server" },
    [`npm install --save-prod ${validator}@5.7`],
  ],
  [
    "an older validator",
    { "package.json": { dependencies: { ...server, ...types, "@types/cookie-parser": "1", [validator]: "5.5.8" } } },
    { only: "server" },
    [`npm install ${validator}@5.6`],
  ],
  [
    "Express 4",
    { "package.json": { dependencies: { ...server, express: "^4.21.0", "@types/cookie-parser": "1", ...types } } },
    { only: "server" },
    ["npm install express@5"],
  ],
  [
    "a library for development only, in a file saved with a byte-order mark",
    { "package.json": `\uFEFF${JSON.stringify({ devDependencies: { "openapi-fetch": "0.17" } })}` },
    { only: "client" },
    ["npm install --save-prod openapi-fetch@0.17"],
  ],
  [
    "Yarn",
    { "package.json": { packageManager: "yarn@4.0.0", devDependencies: { "openapi-fetch": "0.17" } } },
    { only: "client" },
    ["yarn remove openapi-fetch", "yarn add openapi-fetch@0.17"],
  ],
  [
    "a pnpm workspace around it",
    { "out/package.json": {}, "pnpm-lock.yaml": "" },
    { only: "client" },
    ["pnpm add openapi-fetch@0.17"],
  ],
])("a project that has %s is told what to install, on every run", async (_, files, options, commands) => {
  const { run } = project(spec, files, options);
  for (const { report } of [await run(), await run(true)]) {
    expect(report.filter((line) => /^ +\w+ (install|add|remove) /.test(line)).map((line) => line.trim())).toEqual(
      commands,
    );
  }
});
