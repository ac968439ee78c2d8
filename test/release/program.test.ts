import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { bin, compile, sharedProject, succeed } from "../package/support.js";
import { RELEASES, stored } from "./stored.js";

const project = sharedProject({ from: "test/release/program" });
const programs = ["package", "package-0.2", "package-0.3", "shop", "shop-tables", "feed", "loose"];
let errors: unknown;

beforeAll(async () => {
  const generate = (spec: string, out: string, ...flags: string[]) =>
    succeed(project, bin, "generate", "--spec", spec, "--out", out, ...flags);
  cpSync(stored("0.1/config.yaml"), join(project, "config.yaml"));
  await generate("shop.yaml", "api");
  await generate("feed.yaml", "feed", "--bigint");
  await generate("loose.yaml", "loose");
  const specTypes = readFileSync(join(project, "spec-types.ts"), "utf8");
  for (const release of RELEASES) {
    await generate(stored(`${release}/openapi.yaml`), release);
    writeFileSync(join(project, `spec-${release}.ts`), specTypes.replaceAll("./0.1/", `./${release}/`));
  }
  const typeTests = ["package-types", "fixture-types", "mocks", ...RELEASES.map((release) => `spec-${release}`)];
  const options = "--module nodenext --target es2022 --skipLibCheck --outDir out".split(" ");
  // The compiler writes its output in spite of errors, so a type that has changed hides no other failure.
  errors = await compile(project, ...options, ...[...programs, ...typeTests].map((name) => `${name}.ts`)).catch(String);
});

it("compiles what was written against the releases' exports and generated output", () => {
  expect(errors).toBe("");
});

it.each(programs)("runs %s.ts", async (name) => {
  expect(await succeed(project, process.execPath, `out/${name}.js`)).toBe("done\n");
});
