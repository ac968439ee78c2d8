import { expect, test } from "vitest";
import { answer, content, done, failure, generated, integer, object, ref, specOf, string, takes } from "./support.js";

const securitySchemes = {
  key: { type: "apiKey", in: "header", name: "X-Key" },
  token: { type: "http", scheme: "bearer" },
};
const withOperation = (operation, schemas = {}) =>
  specOf({ "post /a": { operationId: "act", ...operation } }, { schemas, securitySchemes });
const sends = (schema, schemas?) => withOperation(takes(schema), schemas);
const gets = (schema, status = 200) => withOperation({ responses: { [status]: answer(schema) } });
const asks = (...parameters) =>
  withOperation({ parameters: parameters.map((each) => ({ in: "query", schema: string, ...each })) });
const secured = (...security) => withOperation({ security });
const tree = (more) => ({ Tree: object({ children: { type: "array", items: ref("Tree") }, ...more }) });
const tagged = (kind, more = {}) => object({ kind: { const: kind }, ...more });
const [a, ab] = [object({ a: string }), object({ a: string, b: string })];

async function reportOf(before, after) {
  const { write, run } = await generated(before);
  write("api.yaml", after);
  const checked = await run(true);
  const { report } = await run();
  expect(checked.report.slice(1)).toEqual(report.slice(1));
  return report;
}

async function changes(before, after) {
  const lines = (await reportOf(before, after)).filter((line) => /^ {2}(BREAKING| {8})/.test(line));
  return lines.map((line) => line.replace("BREAKING  ", "! ").replace("act: ", "").trim());
}

// Each row is read in both directions. "!" marks a breaking change.
test.each([
  [gets(ab), gets(a), "! response 200 body.b was removed", "response 200 body.b was added"],
  [sends(a), sends(ab), "request body.b was added", "request body.b was removed"],
  [
    sends(a),
    sends({ ...ab, required: ["b"] }),
    "! request body.b was added, and is required",
    "request body.b was removed",
  ],
  [sends(a), sends({ ...a, required: ["a"] }), "! request body.a is now required", "request body.a is now optional"],
  [
    gets(a),
    gets({ ...a, required: ["a"] }),
    "response 200 body.a is now required",
    "! response 200 body.a is now optional",
  ],
  [
    sends({ enum: ["x", "y"] }),
    sends({ const: "x" }),
    '! request body can no longer be "y"',
    'request body can now be "y"',
  ],
  [
    sends(string),
    sends({ enum: ["x"] }),
    '! request body can no longer be string, other than "x"',
    "request body can now be string",
  ],
  [
    sends({ type: "number" }),
    sends(integer),
    "! request body can no longer be number",
    "request body can now be number",
  ],
  [
    gets(string),
    gets({ type: ["string", "null"] }),
    "! response 200 body can now be null",
    "response 200 body can no longer be null",
  ],
  [
    sends({ ...string, maxLength: 9 }),
    sends({ ...string, maxLength: 5 }),
    "! request body has maxLength 5, was 9",
    "request body has maxLength 9, was 5",
  ],
  [
    sends(integer),
    sends({ ...integer, minimum: 1 }),
    "! request body has minimum 1, was none",
    "request body has minimum none, was 1",
  ],
  [
    sends(a),
    sends({ ...a, additionalProperties: false }),
    "! request body no longer allows other fields",
    "request body now allows other fields",
  ],
  [
    sends(ref("Tree"), tree({})),
    sends(ref("Tree"), tree({ b: string })),
    "request body.b was added (schema Tree)",
    "request body.b was removed (schema Tree)",
  ],
  [
    gets({ oneOf: [tagged("x", { a: string }), tagged("y")] }),
    gets({ oneOf: [tagged("y"), tagged("x")] }),
    "! response 200 body.a was removed",
    "response 200 body.a was added",
  ],
  [
    gets(failure("x"), 400),
    gets({ oneOf: [failure("y"), failure("x")] }, 400),
    'response 400 body can now be object (code "y", type "failure")',
    'response 400 body can no longer be object (code "y", type "failure")',
  ],
  [
    asks(),
    asks({ name: "q", required: true }),
    "! query parameter q was added, and is required",
    "query parameter q was removed",
  ],
  [
    asks({ name: "q" }),
    asks({ name: "q", required: true }),
    "! query parameter q is now required",
    "query parameter q is now optional",
  ],
  [
    withOperation({ requestBody: content(a) }),
    sends(a),
    "! request body is now required",
    "request body is now optional",
  ],
  [
    secured(),
    secured({ key: [] }),
    "! security now asks for key, was nothing",
    "security now asks for nothing, was key",
  ],
  [
    secured({ key: [] }),
    secured({ key: [] }, { token: [] }),
    "security now asks for key or token, was key",
    "! security now asks for key, was key or token",
  ],
  [
    withOperation({}),
    withOperation({ responses: { ...done, 409: answer(failure("taken")) } }),
    "response 409 was added (taken)",
    "response 409 was removed (taken)",
  ],
  [
    withOperation({ responses: { 204: { description: "", headers: { "X-A": { schema: string } } } } }),
    withOperation({}),
    "! response 204 header X-A was removed",
    "response 204 header X-A was added",
  ],
  [
    withOperation({}),
    withOperation({ operationId: "run" }),
    "! run: the operation was renamed from act",
    "! the operation was renamed from run",
  ],
  [
    specOf({ "get /a": {}, "get /b": {} }),
    specOf({ "get /a": {} }),
    "! getB: the operation was removed (GET /b)",
    "getB: the operation was added (GET /b)",
  ],
])("change %#: $2", async (before, after, forward, backward) => {
  expect(await changes(before, after)).toEqual([forward]);
  expect(await changes(after, before)).toEqual([backward]);
});

test.each([
  ["a description", sends(a), sends(object({ a: { ...string, description: "New words" } }))],
  ["a schema moved to components", sends(ab), sends(ref("B"), { B: { allOf: [a, object({ b: string })] } })],
  ["another way to write null", gets({ ...string, nullable: true }), gets({ anyOf: [{ type: "null" }, string] })],
  ["another way to write an enum", sends({ enum: [1, 2] }), sends({ oneOf: [{ const: 2 }, { const: 1 }] })],
])("%s is no change", async (_, before, after) => {
  expect((await reportOf(before, after)).slice(1)).toEqual(["No change to the API since the last generated version."]);
});

test("a new operation comes with a handler to paste", async () => {
  const added = {
    operationId: "rename",
    parameters: [{ name: "id", in: "path", required: true, schema: string }],
    ...takes(a),
    responses: { ...done, 404: answer(failure("unknown")) },
  };
  const report = await reportOf(specOf({ "get /a": {} }), specOf({ "get /a": {}, "put /a/{id}": added }));
  expect(report.slice(-5)).toEqual([
    "1 handler to write, in your Handlers object:",
    "  // PUT /a/{id} answers 204, or refuses with unknown",
    "  rename: async ({ params, body }) => {",
    '    throw new Error("rename is not written yet");',
    "  },",
  ]);
});
