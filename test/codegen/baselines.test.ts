import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generated, project } from "./support.js";

const released = (name) => readFileSync(join(import.meta.dirname, "released", name), "utf8");
const changesIn = ({ report }) =>
  report.filter((line) => /^ {2}(BREAKING| {8})|^No /.test(line)).map((line) => line.trim());

test.each([
  ["unrecorded", 1, "maxLength: 80", "maxLength: 40"],
  ["unrecorded", 2, "maxLength: 80", "maxLength: 40"],
  ["tags", 1, "maxLength: 80", "maxLength: 40"],
  ["patterns", 2, "asc|desc", "asc"],
])("%s.yaml in format %i gives a line only for what was edited", async (name, format, was, is) => {
  const spec = released(`${name}.yaml`);
  const { run, write } = project(spec, { "out/contract.ts": released(`${name}.${format}.txt`) });
  expect(changesIn(await run(true))).toEqual(["No change to the API since the last generated version."]);
  write("api.yaml", spec.replace(was, is));
  expect(changesIn(await run())).toEqual([expect.stringMatching(/^BREAKING .* has (maxLength 40|pattern)/)]);
});

test("format 3 records defaults, deprecation and readOnly, also through a formatter", async () => {
  const spec = released("unrecorded.yaml");
  const { run, write, out } = await generated(spec);
  const contract = readFileSync(join(out, "contract.ts"), "utf8");
  write("out/contract.ts", contract.replaceAll('"', "'").replace(/;$/gm, ""));
  write(
    "api.yaml",
    spec.replace("default: 20", "default: 10").replace("      deprecated: true\n", "").replace(", readOnly: true", ""),
  );
  expect(changesIn(await run())).toEqual([
    "BREAKING  addAlbum: request body (application/json).id is no longer read-only, and is required (schema Album)",
    "listAlbums: the operation is no longer deprecated",
    "listAlbums: query parameter limit has default 10, was 20",
  ]);
});
