import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { bin, compile, sharedProject, succeed } from "../package/support.js";
import { stored } from "./stored.js";

const project = sharedProject({ from: "test/release/program" });
const programs = ["package", "shop", "shop-tables"];
let errors: unknown;

beforeAll(async () => {
  cpSync(stored("config.yaml"), join(project, "config.yaml"));
  await succeed(project, bin, "generate", "--spec", "shop.yaml", "--out", "api");
  await succeed(project, bin, "generate", "--spec", stored("openapi.yaml"), "--out", "released");
  const files = [...programs, "package-types", "spec-types"].map((name) => `${name}.ts`);
  // The compiler writes its output in spite of errors, so a type that has changed hides no other failure.
  errors = await compile(
    project,
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "--skipLibCheck",
    "--outDir",
    "out",
    ...files,
  ).catch(String);
});

it("compiles what was written against the release's exports and generated output", () => {
  expect(errors).toBe("");
});

it.each(programs)("runs %s.ts", async (name) => {
  expect(await succeed(project, process.execPath, `out/${name}.js`)).toBe("done\n");
});
