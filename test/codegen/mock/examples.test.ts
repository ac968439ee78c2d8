import { describe, expect, it } from "vitest";
import { integer, object, ref, specOf, string } from "../support.js";
import { answerFor, mockOf } from "./support.js";

const uri = { ...string, format: "uri" };
const list = (items) => ({ type: "array", items });

async function answerTo(media, files = {}, components = {}) {
  const responses = { 200: { description: "", content: { "application/json": media } } };
  const { call, printed } = await mockOf(specOf({ "get /it": { responses } }, components), files);
  return { body: (await call("/it")).body, printed };
}

describe("an example with a bad part", () => {
  const lamp = object({ name: string, n: integer, more: string }, ["n"]);
  const pet = (kind, more) => object({ kind: { const: kind }, ...more }, ["kind"]);

  it.each([
    [lamp, { name: "Lamp", n: "many" }, { name: "Lamp", n: 1 }],
    [lamp, { name: "Lamp" }, { name: "Lamp", n: 1 }],
    [{ ...lamp, additionalProperties: false }, { n: 5, odd: 1 }, { n: 5 }],
    [object({ n: integer, pin: { ...string, writeOnly: true } }), { n: 5, pin: "1" }, { n: 5 }],
    [
      object({ all: list(lamp) }),
      { all: [{ n: 5 }, { name: "B", n: null }] },
      { all: [{ n: 5 }, { name: "B", n: 1 }] },
    ],
    [object({ all: list(lamp), n: integer }), { all: [], n: "x" }, { all: [], n: 1 }],
    [{ oneOf: [pet("cat", {}), pet("dog", { n: integer })] }, { kind: "dog", n: "x" }, { kind: "dog", n: 1 }],
    [
      object({ has_more: { type: "boolean" }, next_page_uri: uri }),
      { has_more: true, next_page_uri: "/2" },
      { has_more: true },
    ],
  ])("keeps its good ones: %#", async (schema, example, expected) => {
    const notice = expect.stringMatching(/api\.yaml:\d+:\d+: part of this example is passed over: example/);
    expect(await answerTo({ schema, example })).toEqual({ body: expected, printed: [notice] });
  });

  it("keeps them in a schema's own example too, even of a tree", async () => {
    const Tree = { ...object({ name: string, below: list(ref("Tree")) }, ["below"]), example: { name: "Oak" } };
    expect((await answerFor(list(ref("Tree")), { Tree })).body).toMatchObject([{ name: "Oak", below: [] }]);
  });
});

describe("an example that is a reference", () => {
  const files = { "one.json": '{"id":99}', "loop.json": '{"a":{"$ref":"loop.json"}}', "one.csv": "a\n1" };
  const schema = object({ id: integer });
  const one = { $ref: "./one.json" };

  it.each([
    [{ schema, example: one }, { id: 99 }],
    [{ schema: { ...schema, example: one } }, { id: 99 }],
    [{ schema, examples: { a: one } }, { id: 99 }],
    [{ schema, examples: { a: { value: one } } }, { id: 99 }],
    [{ schema, examples: { a: { externalValue: "one.json" } } }, { id: 99 }],
    [{ schema, example: { $ref: "#/components/examples/Own" } }, { id: 5 }],
    [{ example: [one, { $ref: "#/definitions/data" }] }, [{ id: 99 }, { $ref: "#/definitions/data" }]],
  ])("is what it refers to: %j", async (media, body) => {
    expect(await answerTo(media, files, { examples: { Own: { value: { id: 5 } } } })).toEqual({ body, printed: [] });
  });

  const link = object({ $ref: string }, ["$ref"]);
  it.each([
    [{ schema: { type: "object" }, example: { a: { $ref: "none.json" } } }, { a: { $ref: "none.json" } }],
    [{ schema: link, example: { $ref: "/teams/7" } }, { $ref: "/teams/7" }],
    [{ schema: link, examples: { a: { value: { $ref: "/teams/7" } } } }, { $ref: "/teams/7" }],
    [{ schema: { ...link, example: { $ref: "/teams/7" } } }, { $ref: "/teams/7" }],
  ])("is data where the API itself sends references: %j", async (media, body) => {
    expect(await answerTo(media, files)).toEqual({ body, printed: [] });
  });

  it.each(["none.json", "loop.json", "one.csv", "https://api.invalid/one.json"])(
    "is passed over for %s",
    async ($ref) => {
      const printed = [expect.stringContaining(": this example is passed over")];
      expect(await answerTo({ schema, example: { $ref } }, files)).toEqual({ body: { id: 1 }, printed });
    },
  );
});

it("sends a real PDF, but the spec's own to a call that names it", async () => {
  const content = { "application/pdf": { examples: { a: { value: "(a report)" } } } };
  const { call } = await mockOf(specOf({ "get /it": { responses: { 200: { description: "", content } } } }));
  expect((await call("/it")).body).toMatch(/^%PDF-/);
  expect((await call("/it", { prefer: "example=a" })).body).toBe("(a report)");
});

describe("OpenAPI 3.2", () => {
  it("has its examples and XML nodes read", async () => {
    const note = object({
      n: { ...integer, xml: { nodeType: "attribute" } },
      t: { ...string, xml: { nodeType: "text" } },
    });
    const examples = { data: { dataValue: { n: 5 } }, text: { serializedValue: '{"n":6}' } };
    const content = { "application/json": { schema: note, examples }, "application/xml": { schema: note } };
    const spec = specOf({ "get /it": { responses: { 200: { description: "", content } } } }, {}, { openapi: "3.2.0" });
    const { call } = await mockOf(spec);
    const asked = [{}, { prefer: "example=text" }, { accept: "application/xml" }];
    const bodies = await Promise.all(asked.map(async (headers) => (await call("/it", headers)).body));
    expect(bodies).toEqual([{ n: 5 }, { n: 6 }, '<root n="1">string</root>']);
  });
});
