import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { build } from "rolldown";
import { expect, it } from "vitest";
import { CONTRACTS, DIRECTIONS, precompiledValidators, STAND_IN, schemasOf } from "../../build/validators.js";
import { createCompiler } from "../../generated/runtime/server/validator.js";
import { SCHEMA_PREFIX } from "../../generated/runtime/shared/contract.js";
import { tempFolder } from "../support/process.js";

const anything = fc.oneof(
  fc.constantFrom(
    null,
    true,
    "",
    "a",
    "1",
    "a@example.com",
    "2030-01-01T00:00:00Z",
    "http://localhost",
    "😀".repeat(40),
  ),
  fc.constantFrom(0, 1, -1, 60, 1.5, 2 ** 31, 2 ** 53, Number.POSITIVE_INFINITY, [], {}, [1], { a: "b" }, { a: 1 }),
);

/** Mostly of the schema's shape, so that a fault lies deep as often as at the top. */
function near(schema, schemas, depth = 0) {
  const within = (part) => near(part, schemas, depth + 1);
  if (depth > 8 || typeof schema !== "object") return anything;
  if (schema.$ref) return within(schemas[schema.$ref.slice(SCHEMA_PREFIX.length)]);
  const shapes = [...(schema.oneOf ?? []), ...(schema.anyOf ?? []), ...(schema.allOf ?? [])].map(within);
  const types = [schema.type].flat();
  if (schema.enum || "const" in schema) shapes.push(fc.constantFrom(...(schema.enum ?? [schema.const])));
  else if (types.includes("string")) shapes.push(fc.constantFrom("a", "abc", "a".repeat((schema.maxLength ?? 0) + 1)));
  else if (types.includes("integer") || types.includes("number")) shapes.push(fc.constantFrom(1, schema.minimum ?? 0));
  if (schema.items) shapes.push(fc.array(within(schema.items), { maxLength: 2 }));
  if (schema.properties) {
    const fields = Object.fromEntries(Object.entries(schema.properties).map(([name, part]) => [name, within(part)]));
    const requiredKeys = (schema.required ?? []).filter((name) => name in fields);
    shapes.push(fc.record(fields, { requiredKeys, noNullPrototype: true }));
  }
  return fc.oneof(anything, ...shapes.map((arbitrary) => ({ arbitrary, weight: 8 })));
}

it("the build compiles every schema of both specs, to the verdicts of the skeleton's validator", async () => {
  const file = join(tempFolder(), "validators.mjs");
  await build({ input: STAND_IN, plugins: [precompiledValidators], external: /^on-demand:/, output: { file } });
  const { precompiled } = await import(pathToFileURL(file).href);
  const verdicts = { true: 0, false: 0 };

  for (const [index, contract] of Object.values(CONTRACTS).entries()) {
    for (const direction of DIRECTIONS) {
      const roots = schemasOf(contract, direction);
      const built = [...precompiled.values()][index][direction];
      expect([...built.keys()]).toEqual([...roots.keys()]);
      const compile = createCompiler(contract.schemas, [...roots.values()], { direction, bigint: false });
      for (const [json, schema] of roots) {
        const check = compile(schema);
        for (const value of fc.sample(near(schema, contract.schemas), { seed: 10, numRuns: 60 })) {
          const accepted = built.get(json)(value);
          if (accepted !== (check(value, "") === undefined)) expect.fail(`${json} and ${JSON.stringify(value)}`);
          verdicts[accepted]++;
        }
      }
    }
  }
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1000);
});
