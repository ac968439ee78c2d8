// The versions that users have, where this repository has others.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/process.js";
import { compile, ownProject, succeed, tarball } from "./support.js";

const from = "test/release/program";
const flags = "--module nodenext --target es2022 --types node --skipLibCheck --outDir out".split(" ");

async function generateAll(project: string) {
  const generate = (...args: string[]) => succeed(project, "npx", "stepup-kit", "generate", ...args);
  await generate("feed.yaml", "--out", "feed", "--bigint");
  await generate("loose.yaml", "--out", "loose");
  return generate("shop.yaml", "--out", "api");
}

test.each(["5.6.2", "5.7.1"])("generated servers run on express-openapi-validator %s", async (version) => {
  const name = "express-openapi-validator";
  const project = await ownProject(["--save-exact", tarball, `${name}@${version}`], { from });
  expect(JSON.parse(readFileSync(join(project, "node_modules", name, "package.json"), "utf8")).version).toBe(version);
  expect(await generateAll(project)).not.toContain(name);
  await compile(project, ...flags, "shop.ts", "feed.ts", "loose.ts");
  for (const program of ["shop", "feed", "loose"]) {
    expect(await succeed(project, process.execPath, `out/${program}.js`)).toBe("done\n");
  }
});

/** TypeScript 7 lets this compile, so it is the skeleton that has to keep the door shut. */
const SLIP = `import express from "express";
import { createRouter, type Handlers } from "./api/server.js";

const handlers: Handlers = {
  putOrder: () => ({ refused: "sold_out", reason: "" }),
  notesAddOne: () => ({ refused: "sold_out", reason: "" }),
  getHealth: () => ({ status: 204 }),
};
const router = createRouter({ handlers, security: { key: () => true, token: (bearer) => { JSON.parse(bearer); } } });
const server = express().use(router).listen(0, "127.0.0.1", async () => {
  const url = \`http://127.0.0.1:\${Object(server.address()).port}/orders/1\`;
  console.log((await fetch(url, { method: "PUT", headers: { authorization: "Bearer 1" } })).status);
  server.close();
});
`;

test("TypeScript 7 compiles our types and output, and an authenticator that returns nothing admits nobody", async () => {
  const project = await ownProject([tarball, "typescript@7"], { from });
  await generateAll(project);
  await succeed(
    project,
    "npx",
    "stepup-kit",
    "generate",
    join(root, "test/release/stored/0.3/openapi.yaml"),
    "--out",
    "0.3",
  );
  cpSync(join(root, "test/package/consumer/types.ts"), join(project, "types.ts"));
  writeFileSync(join(project, "slip.ts"), SLIP);
  expect(await succeed(project, "npx", "tsc", "--version")).toMatch(/^Version 7\./);
  const programs = ["types", "shop", "feed", "package-0.2", "package-0.3", "mocks", "slip"].map((name) => `${name}.ts`);
  await succeed(project, "npx", "tsc", "--strict", ...flags, ...programs);
  expect(await succeed(project, process.execPath, "out/slip.js")).toBe("401\n");
});
