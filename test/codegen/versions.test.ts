import { expect, test } from "vitest";
import { Files } from "../../codegen/spec/place.js";
import { readSpec } from "../../codegen/spec/read.js";
import { gives } from "./diffing.js";
import { integer, load, object, project, ref, serve, specOf, string, takes } from "./support.js";

const newest = (operations, components = {}, top = {}) => specOf(operations, components, { openapi: "3.2.0", ...top });
const lenient = (spec) => readSpec(project(spec).spec, new Files(), { lenient: true });

test("what OpenAPI 3.2 adds is served, or means nothing to a call", async () => {
  const $self = "https://example.test/api.yaml";
  const api = await load(
    newest(
      {
        "post /a": {
          parameters: [{ name: "n", in: "cookie", style: "cookie", schema: integer }],
          requestBody: { content: { "application/json": { $ref: "#/components/mediaTypes/A" } } },
          responses: { 204: { summary: "No description" } },
        },
        "get /b": { security: [{ device: [] }] },
      },
      {
        schemas: { A: object({ id: { ...integer, xml: { nodeType: "attribute" } } }, ["id"]) },
        mediaTypes: {
          A: {
            description: "",
            schema: { $ref: `${$self}#/components/schemas/A` },
            examples: { a: { dataValue: {} } },
          },
          Unused: { itemSchema: string },
        },
        securitySchemes: {
          device: {
            type: "oauth2",
            deprecated: true,
            oauth2MetadataUrl: "https://example.test/meta",
            flows: { deviceAuthorization: { deviceAuthorizationUrl: "/d", tokenUrl: "/t", scopes: {} } },
          },
        },
      },
      { $self, servers: [{ url: "/v1", name: "main" }], tags: [{ name: "a", parent: "b", kind: "nav" }] },
    ),
  );
  const { post, seen } = await serve(api, { authenticators: { device: () => ({}) } });
  expect((await post("/a", { id: "x" })).status).toBe(400);
  expect((await post("/a", { id: 1 }, { cookie: "n=5" })).status).toBe(204);
  expect(seen).toMatchObject([{ body: { id: 1 }, cookies: { n: 5 } }]);
});

const body = (media, type = "multipart/mixed") => ({ post: { requestBody: { content: { [type]: media } } } });
const parameter = (fields) => ({ post: { parameters: [{ name: "p", ...fields }] } });

test.each([
  ["the method QUERY", { query: {} }, "QUERY"],
  ["the method COPY", { additionalOperations: { COPY: {} } }, "COPY"],
  ["itemSchema", { post: { responses: { 200: { content: { "application/jsonl": { itemSchema: {} } } } } } }, "POST"],
  ["itemEncoding", body({ itemEncoding: {} }), "POST"],
  ["prefixEncoding", body({ prefixEncoding: [] }), "POST"],
  ["encoding", body({ encoding: { a: { encoding: {} } } }, "multipart/form-data"), "POST"],
  ["in: querystring", parameter({ in: "querystring", content: { "application/json": {} } }), "POST"],
  ["style cookie", parameter({ in: "cookie", style: "cookie", schema: { type: "array" } }), "POST"],
])("%s is a problem of its operation alone, whose route gets 501", async (cause, item, method) => {
  const spec = newest({ "get /a": {} });
  Object.assign(spec.paths["/a"], item);
  expect((await project(spec).run()).problems).toEqual([
    expect.stringMatching(new RegExp(`api.yaml:\\d+:\\d+: ${cause} is not supported`)),
    expect.stringContaining("keeps 1 operation and leaves out 1"),
  ]);
  const { send } = await serve(await load(spec, {}, { lenient: true }));
  expect([(await send("/a")).status, (await send("/a", { method })).status]).toEqual([204, 501]);
});

test("defaultMapping takes the values that name no other branch, and a body with none", async () => {
  const schemas = {
    Cat: object({ kind: string, lives: integer }),
    Other: object({ kind: string, name: string }),
    Pet: {
      oneOf: [ref("Cat"), ref("Other")],
      discriminator: { propertyName: "kind", mapping: { cat: "Cat" }, defaultMapping: "Other" },
    },
  };
  const { post } = await serve(await load(newest({ "post /a": takes(ref("Pet")) }, { schemas })));
  const bodies = [{ kind: "cat" }, { kind: "fish", lives: "x" }, {}, { kind: "cat", lives: "x" }, { name: 1 }];
  const answers = await Promise.all(bodies.map((each) => post("/a", each)));
  expect(answers.map(({ status }) => status)).toEqual([204, 204, 204, 400, 400]);
});

test.each(["3.0.3", "3.1.0"])("a stray field of %s stays harmless when 3.2 has one of that name", async (openapi) => {
  const discriminator = { propertyName: "kind", defaultMapping: "Nothing" };
  const schemas = { Cat: object({ kind: string }), Pet: { oneOf: [ref("Cat")], discriminator } };
  const encoding = { a: { encoding: "base64", itemEncoding: {} } };
  const upload = body({ schema: object({ a: string }), encoding }, "multipart/form-data").post;
  const spec = specOf({ "post /a": takes(ref("Pet")), "post /b": upload }, { schemas }, { openapi });
  expect((await project(spec).run()).problems).toEqual([]);
});

test.each(["oneOf", "anyOf", "allOf", "prefixItems"])("an empty %s is passed over by --lenient", async (keyword) => {
  const kind = { ...integer, [keyword]: [] };
  const spec = specOf({ "get /a": gives(kind), "get /b": gives(ref("Kind")) }, { schemas: { Kind: kind } });
  expect((await project(spec).run()).problems[0]).toContain(`${keyword} must not be empty`);
  const read = await lenient(spec);
  expect([read.leftOut, read.problems.length]).toEqual([[], 2]);
  expect([read.spec.operations[0].responses[0].content[0].schema, read.spec.schemas.Kind]).toEqual([integer, integer]);
});

const objects = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
const lists = (depth) => `${"[".repeat(depth)}${"]".repeat(depth)}`;
const json = (value) => JSON.stringify(specOf({ "get /a": {} }, {}, { "x-deep": 0 })).replace(/0}$/, `${value}}`);

test.each([
  ["JSON objects", json(objects(5000)), {}, "api.yaml:1"],
  ["JSON lists, past the limit of entries", json(lists(1_100_000)), {}, "api.yaml:1"],
  ["JSON that is cut short", json(objects(5000)).slice(0, -2000), {}, "api.yaml:1"],
  ["a page", `# Page\n\n\`\`\`json\n${json(objects(5000))}\n\`\`\`\n`, {}, "api.yaml:4"],
  ["a referenced file", specOf({ "get /a": gives({ $ref: "b.json" }) }), { "b.json": lists(5000) }, "b.json:1"],
  ["JSON inside YAML", `openapi: 3.1.0\nx-deep: ${objects(5000)}`, {}, "api.yaml:2"],
  ["YAML lists", `openapi: 3.1.0\nx-deep:\n${"- ".repeat(5000)}1`, {}, "api.yaml:3"],
])("deep nesting is refused by its limit: %s", async (_, spec, others, where) => {
  const { problems } = await project(spec, others).run();
  expect(problems[0]).toMatch(new RegExp(`${where}:\\d+: the file nests deeper than 200 levels`));
});

test("JSON that is cut short in a long string is refused at its end", async () => {
  const { problems } = await project(`{"openapi": "${'\\"'.repeat(300_000)}`).run();
  expect(problems[0]).toContain("not valid YAML or JSON");
});

test("nesting up to the limit is read, as JSON and as YAML", async () => {
  for (const lead of ["", "# YAML\n"]) expect((await lenient(lead + json(lists(199)))).problems).toEqual([]);
});
