import { describe, expect, test } from "vitest";
import { answer, content, done, failure, integer, load, object, ref, serve, specOf, string, takes } from "./support.js";

const pet = (more) => ({ allOf: [ref("Pet"), object(more)] });
const schemas = {
  Pet: { ...object({ kind: string }, ["kind"]), discriminator: { propertyName: "kind" } },
  Cat: pet({ lives: integer }),
  Dog: pet({ tricks: integer }),
  Round: object({ shape: { enum: ["circle"] } }),
  Boxy: object({ shape: { const: "square" } }),
  Tree: object({ size: integer, children: { type: "array", items: ref("Tree") } }),
  Account: object({ id: { ...string, readOnly: true }, password: { ...string, writeOnly: true } }, ["id", "password"]),
  Sizes: { type: "array", items: integer },
  Fields: { a: integer },
  "odd name/~": integer,
};
const pets = [ref("Cat"), ref("Dog")];

// name: [schema, accepted values, refused values]
const modern = {
  "a circular schema": [ref("Tree"), [{ children: [{ size: 1 }] }], [{ children: [{ children: [{ size: "" }] }] }]],
  "a $ref into a schema": [ref("Tree/properties/size"), [1], ["1"]],
  "an escaped $ref": [ref("odd%20name~1~0"), [1], ["1"]],
  "keywords beside a $ref": [{ ...ref("Tree"), required: ["size"] }, [{ size: 1 }], [{}, { size: "" }]],
  "a $ref for all the properties": [{ properties: ref("Fields") }, [{ a: 1 }], [{ a: "" }]],
  "properties with no type": [{ properties: { a: integer } }, [{}], ["text", null]],
  "properties named as keywords": [
    object({ $ref: string, description: integer, constructor: string }, ["constructor"]),
    [{ $ref: "a", constructor: "" }],
    [{}, { constructor: "", description: "" }],
  ],
  "a list of types": [{ type: ["integer", "null"], exclusiveMinimum: 0 }, [1, null], [0, "1"]],
  "amounts in cents": [{ type: "number", multipleOf: 0.01 }, [19.99, 0.07, 1234567.89], [0.001, 19.995]],
  "an empty enum": [object({ a: { enum: [] } }), [{}], [{ a: 1 }]],
  "a closed object": [{ ...object({ a: integer }), additionalProperties: false }, [{ a: 1 }], [{ b: 1 }]],
  "formats, known or not": [
    object({ at: { ...string, format: "date-time" }, id: { ...string, format: "snowflake" } }),
    [{ at: "2024-02-29T10:00:00Z", id: "x" }],
    [{ at: "2023-02-29T10:00:00Z" }],
  ],
  "a pattern that Unicode mode forbids": [{ ...string, pattern: "^[\\w-.]+\\_{a}$" }, ["a-b._{a}"], ["a b_{a}"]],
  "a pattern that needs Unicode mode": [{ ...string, pattern: "^\\p{L}$" }, ["é"], ["p{L}"]],
  $recursiveRef: [
    { $recursiveAnchor: true, ...object({ n: integer, next: { $recursiveRef: "#" } }) },
    [{ next: { n: 1 } }],
    [{ next: { n: "" } }],
  ],
  "a discriminator with a mapping": [
    { oneOf: pets, discriminator: { propertyName: "kind", mapping: { cat: ref("Cat").$ref, puss: "Cat" } } },
    [{ kind: "cat" }, { kind: "puss", lives: 9 }, { kind: "Dog" }],
    [{ kind: "Cat" }, { kind: "cat", lives: "" }],
  ],
  "a discriminator on the parent": [{ oneOf: pets }, [{ kind: "Cat" }], [{ kind: "Fish" }]],
  "a discriminator whose values are in the branches": [
    { oneOf: [ref("Round"), ref("Boxy")], discriminator: { propertyName: "shape" } },
    [{ shape: "circle" }, { shape: "square" }],
    [{ shape: "Round" }, {}],
  ],
  "a discriminator that a branch may leave out": [
    { oneOf: [ref("Cat"), ref("Sizes")], discriminator: { propertyName: "kind" } },
    [{ kind: "Cat" }, [1]],
    [{}],
  ],
  "a required readOnly property": [{ type: "array", items: ref("Account") }, [[{ password: "" }]], [[{ id: "" }]]],
};
const legacy = {
  nullable: [{ ...string, nullable: true, enum: ["a"] }, ["a", null], ["b"]],
  "nullable around a $ref": [{ nullable: true, allOf: [ref("Tree")] }, [null, {}], [1]],
  "an exclusive bound": [
    { ...integer, minimum: 0, exclusiveMinimum: true, maximum: 2, exclusiveMaximum: false },
    [1, 2],
    [0, 3],
  ],
  "keywords beside a $ref": [{ ...ref("Tree"), required: ["size"] }, [{}], [{ size: "" }]],
};

describe.each([
  ["3.1.1", modern],
  ["3.0.3", legacy],
])("OpenAPI %s", async (openapi, cases) => {
  const operations = Object.values(cases).map(([schema], place) => [`post /${place}`, takes(schema)]);
  const { post, seen } = await serve(await load(specOf(Object.fromEntries(operations), { schemas }, { openapi })));

  test.each(Object.keys(cases).map((name, place) => [name, place]))("%s", async (name, place) => {
    const [, accepted, refused] = cases[name];
    for (const value of accepted) {
      expect((await post(`/${place}`, JSON.stringify(value))).body).toBe("");
      expect(seen.at(-1).body).toEqual(value);
    }
    for (const value of refused) expect((await post(`/${place}`, JSON.stringify(value))).status).toBe(400);
  });
});

test("a response needs no writeOnly property, and may not have one", async () => {
  const api = await load(specOf({ "get /me": { responses: { 200: answer(ref("Account")) } } }, { schemas }));
  const statusOf = async (body) => {
    const { send } = await serve(api, { handlers: { getMe: () => ({ status: 200, body }) } });
    return (await send("/me")).status;
  };
  expect([await statusOf({ id: "" }), await statusOf({}), await statusOf({ id: "", password: "" })]).toEqual([
    200, 500, 500,
  ]);
});

test("codes are found through every kind of composition, and get a status that leads back to them", async () => {
  const Base = object({ code: { enum: ["a", "b", "c"] }, type: { enum: ["x", "y"] } });
  const responses = {
    200: answer(failure("not_an_error")),
    400: answer({ allOf: [ref("Base"), { properties: { code: { oneOf: [{ const: "a" }, { const: "b" }] } } }] }),
    "4XX": answer({ anyOf: [{ oneOf: [failure("c")] }] }),
    500: answer(object({ code: integer })),
    default: answer(failure("d")),
  };
  expect((await load(specOf({ "get /": { responses } }, { schemas: { Base } }))).errors).toEqual({
    a: { status: 400 },
    b: { status: 400 },
    c: { status: 401, type: "failure" },
    d: { status: 501, type: "failure" },
  });
});

test("references cross files, in a circle, and two schemas of one name stay apart", async () => {
  const root = specOf({}, { schemas: { Item: string } }, { paths: { "/a": { $ref: "paths/a.yaml" } } });
  const api = await load(root, {
    "paths/a.yaml": { post: { $ref: "operation.json" } },
    "paths/operation.json": {
      operationId: "add",
      parameters: [{ $ref: "../shared parts.yaml#/limit" }],
      requestBody: content({ $ref: "../shared%20parts.yaml#/Item" }),
      responses: { 204: { $ref: "../shared parts.yaml#/done" } },
    },
    "shared parts.yaml": {
      limit: { name: "limit", in: "query", schema: integer },
      done: done[204],
      Item: object({ name: { $ref: "api.yaml#/components/schemas/Item" }, box: { $ref: "box.yaml" } }),
    },
    "box.yaml": object({ item: { $ref: "shared parts.yaml#/Item" } }),
  });
  const { post } = await serve(api);
  expect((await post("/a?limit=1", { box: { item: { name: "" } } })).status).toBe(204);
  expect((await post("/a", { box: { item: { name: {} } } })).body.message).toContain(
    "body/box/item/name must be string",
  );
  expect((await post("/a?limit=x", {})).status).toBe(400);
});

test("YAML's anchors, merges and unquoted statuses are read, and its dates and words stay text", async () => {
  const api = await load(`
openapi: 3.1.0
info: { title: T, version: 1.0 }
x-shared: &shared
  responses: { 204: { description: Done } }
paths:
  /a:
    post:
      <<: *shared
      requestBody: { content: { application/json: { schema: { enum: [2024-01-01, no] } } } }
  /b:
    get: {}
`);
  const { post, client } = await serve(api);
  for (const value of ['"2024-01-01"', '"no"']) expect((await post("/a", value)).status).toBe(204);
  expect((await client.getB()).status).toBe(204);
});

test("every operation gets a usable name", async () => {
  const ids = ["delete", "pets/list-all", "2fa check", "then", "__proto__", "constructor", "größe", "getPetsById", "!"];
  const parameters = [{ name: "id", in: "path", required: true, schema: string }];
  const named = Object.fromEntries(ids.map((operationId, place) => [`get /${place}`, { operationId }]));
  const api = await load(specOf({ ...named, "get /pets/{id}": { parameters } }));
  const names = [
    "delete",
    "petsListAll",
    "_2faCheck",
    "then_",
    "__proto___",
    "constructor_",
    "größe",
    "getPetsById",
    "get8",
  ];
  expect(Object.keys(api.operations)).toEqual([...names, "getPetsById2"]);
  const { client } = await serve(api);
  for (const [place, name] of names.entries()) expect((await client[name]()).response.url).toMatch(`/${place}`);
});
