import { expect, test } from "vitest";
import { stringify } from "yaml";
import { diff, gives, texts } from "./diffing.js";
import { answer, failure, integer, object, ref, specOf, string, takes } from "./support.js";

const one = specOf({ "get /a": {} });
const two = specOf({ "get /a": {}, "get /b": {} });

test("the exit code tells a breaking change from a harmless one, and both from a spec that cannot be read", async () => {
  expect(await diff(one, one)).toEqual({ code: 0, out: "No change to the API from api.yaml to new.txt.", errors: "" });
  expect(await diff(one, two)).toMatchObject({
    code: 0,
    out: expect.stringContaining("getB: the operation was added"),
  });
  expect(await diff(two, one)).toMatchObject({ code: 1, out: expect.stringContaining("BREAKING  getB") });
  expect(await diff("", "a: 1", "--json")).toEqual({
    code: 2,
    out: "",
    errors: expect.stringMatching(/^api.yaml:1:1: the file is empty\nnew.txt:1:1: this is not an OpenAPI/),
  });
});

test("--json prints only JSON", async () => {
  const text = "getB: the operation was removed (GET /b)";
  const { code, out } = await diff(two, one, "--json");
  expect([code, JSON.parse(out)]).toEqual([
    1,
    { breaking: true, notCompared: 0, changes: [{ breaking: true, kind: "wire", text, operation: "getB" }] },
  ]);
});

test("--common holds a page against a whole spec, by route", async () => {
  const byId = (name, more) => ({
    [`get /c/{${name}}`]: {
      operationId: "c",
      parameters: [{ name, in: "path", required: true, schema: string }],
      ...more,
    },
  });
  const whole = specOf({ "get /a": {}, ...byId("id", gives(string)) });
  const page = (operations) => `# C\n\`\`\`yaml\n${stringify(specOf(operations))}\`\`\``;
  expect(await diff(whole, page({ "get /new": {}, ...byId("id", gives(string)) }), "--common")).toMatchObject({
    code: 0,
    out: "No change to the API from api.yaml to new.txt in 1 shared route.",
  });
  const changed = await diff(whole, page(byId("key", gives(integer))), "--common");
  expect(changed).toMatchObject({ code: 1, out: expect.stringContaining("c: response 200 body can now be integer") });
  const apart = await diff(whole, page({ "get /new": {} }), "--common");
  expect(apart).toMatchObject({ code: 2, errors: expect.stringContaining("no route in common") });
});

test("--lenient compares what can be read, and fails for a route that no longer can", async () => {
  const flawed = specOf({ "get /a": {}, "get /b": { security: [{ none: [] }] } });
  expect((await diff(two, flawed)).code).toBe(2);
  const errors = expect.stringContaining("getB (GET /b): new.txt:");
  expect(await diff(two, flawed, "--lenient", "--common")).toMatchObject({ code: 1, errors });
});

test("a shared schema's change is one line, whichever parents, wrappers and directions reach it", async () => {
  const specWith = (states, more) =>
    specOf(
      {
        "post /a": { ...takes(ref("Cat")), ...gives({ type: "array", items: ref("Dog") }) },
        "get /b": gives({ oneOf: [ref("Cat"), ref("Dog")] }),
        "get /c": gives(object({ state: { ...ref("State"), nullable: true } })),
      },
      {
        schemas: {
          State: { enum: states },
          Pet: object({ id: { ...integer, readOnly: true }, state: ref("State"), ...more }, ["id"]),
          Cat: { allOf: [ref("Pet"), object({ kind: { const: "cat" } })] },
          Dog: { allOf: [ref("Pet"), object({ kind: { const: "dog" } })] },
        },
      },
    );
  expect(await texts(specWith(["on"], { name: string }), specWith(["on", "off"], {}))).toEqual([
    "! postA: response 200 body[].name was removed (schema Pet)",
    '! postA: response 200 body[].state can now be "off" (schema State)',
  ]);
});

test("a change that one extension of a schema hides is found in the next", async () => {
  const specWith = (required) =>
    specOf(
      {
        "get /a": gives({ allOf: [ref("Base"), { required: ["id"] }] }),
        "get /b": gives({ allOf: [ref("Base"), object({ own: string })] }),
      },
      { schemas: { Base: object({ id: integer }, required) } },
    );
  expect(await texts(specWith(["id"]), specWith([]))).toEqual([
    "! getB: response 200 body.id is now optional (schema Base)",
  ]);
});

test("errors that change alike share a line, and other schemas that do so do not", async () => {
  const specWith = (required) => {
    const schemas = { A: failure("a"), B: failure("b"), C: object({ code: string }), D: object({ code: integer }) };
    const responses = { 200: answer(ref("C")), 201: answer(ref("D")), 400: answer({ oneOf: [ref("A"), ref("B")] }) };
    return specOf(
      { "get /a": { responses }, "get /b": gives(ref("B"), 409) },
      { schemas: Object.fromEntries(Object.entries(schemas).map(([name, each]) => [name, { ...each, required }])) },
    );
  };
  expect(await texts(specWith(["code"]), specWith([]))).toEqual([
    "! getA: response 200 body.code is now optional (schema C)",
    "! getA: response 201 body.code is now optional (schema D)",
    "! getA: response 400 body.code is now optional (schemas A, B)",
  ]);
});

test("the schema of a shared parameter is one line, which names its operations", async () => {
  const limited = { parameters: [{ $ref: "#/components/parameters/limit" }] };
  const specWith = (maximum) =>
    specOf(
      { "get /a": limited, "get /b": limited, "get /c": limited },
      { parameters: { limit: { name: "limit", in: "query", schema: { ...integer, maximum } } } },
    );
  expect(await texts(specWith(9), specWith(5))).toEqual([
    "! getA: query parameter limit has maximum 5, was 9 (also in getB, getC)",
  ]);
});
