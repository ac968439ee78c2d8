// test/package/next.test.ts runs the guide's commands, and checks its output.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { root, run } from "../support/process.js";
import { files } from "./guide-blocks.js";

const example = join(root, "examples/next");

it.each(files)("the guide's $path is the example's", ({ path, content }) => {
  expect(content).toBe(readFileSync(join(example, path), "utf8"));
});

it("the guide gives every file of the example, but the two that it only points to", async () => {
  const { stdout } = await run("git", ["ls-files"], { cwd: example });
  const given = [...files.map(({ path }) => path), "app/login/page.tsx", "tests/edge-cases.spec.ts"];
  expect(given.sort()).toEqual(stdout.trim().split("\n").sort());
});
