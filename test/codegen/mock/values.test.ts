import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { answer, integer, object, ref, specOf, string } from "../support.js";
import { answerFor, mockOf } from "./support.js";

const ajv = formats(new Ajv2020({ strict: false, multipleOfPrecision: 9, logger: false }));
const isValid = (schema, value, schemas = {}) => ajv.validate({ ...schema, components: { schemas } }, value);
const all = (properties) => object(properties, Object.keys(properties));
const unique = (items, minItems) => ({ type: "array", uniqueItems: true, minItems, items });
const matching = (pattern, more = {}) => ({ ...string, pattern, ...more });

const FORMATS = `date-time date time duration email hostname ipv4 ipv6 uri uri-reference uri-template url uuid byte
  json-pointer relative-json-pointer regex password`.split(/\s+/);

const SATISFIABLE = {
  "three of every format": all(Object.fromEntries(FORMATS.map((format) => [format, unique({ ...string, format }, 3)]))),
  "formats with lengths": all({
    long: { ...string, format: "email", minLength: 40 },
    short: { ...string, format: "email", maxLength: 14 },
    uri: { ...string, format: "uri", minLength: 60, maxLength: 60 },
    bytes: { ...string, format: "byte", minLength: 10 },
  }),
  "a format and a pattern": matching("^[a-z]+@corp\\.test$", { format: "email" }),
  "formats that a pattern or a length narrows": all({
    milliseconds: matching("^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z$", { format: "date-time" }),
    offset: matching("[+-]\\d\\d:\\d\\d$", { format: "date-time" }),
    long: { ...string, format: "date-time", minLength: 24 },
    domain: matching("@corp\\.test$", { format: "email" }),
    picture: matching("\\.png$", { format: "uri" }),
    email: { ...string, format: "email", maxLength: 8 },
    uri: { ...string, format: "uri", maxLength: 12 },
    host: { ...string, format: "hostname", maxLength: 4 },
  }),
  "values far from the usual": all({
    number: { ...integer, not: { maximum: 100 } },
    vast: { type: "number", exclusiveMinimum: 1e21 },
    text: { oneOf: [string, { ...string, maxLength: 20 }] },
  }),
  "a pattern and an exact length": matching("^[a-f0-9]+$", { minLength: 64, maxLength: 64 }),
  "a pattern of parts and a length": matching("^[a-z]+-\\d+(\\.[a-z]+)*$", { minLength: 30, maxLength: 31 }),
  "a pattern without anchors": matching("ab", { minLength: 9 }),
  lookaheads: matching("^(?=.*[A-Z])(?=.*\\d)(?=.*[!@#$%])(?!.*\\s).{8,20}$"),
  "a lookbehind and a back reference": matching("^([a-z]{2})-\\1(?<!zz)$"),
  "Unicode's properties": matching("^\\p{Lu}\\p{Script=Greek}+[\\u4e00-\\u9fff]$"),
  "two patterns": { allOf: [matching("^id_"), matching("\\d{4}$")] },
  "huge repetitions that are optional": matching("^(a{1,100000}){1,100000}$"),
  numbers: all({
    narrow: { type: "number", exclusiveMinimum: 0.1, exclusiveMaximum: 0.11 },
    cents: { type: "number", minimum: 0.055, maximum: 0.075, multipleOf: 0.01 },
    both: { ...integer, minimum: 1, allOf: [{ multipleOf: 4 }, { multipleOf: 6 }] },
    negative: { ...integer, exclusiveMaximum: -7, multipleOf: 7 },
    wide: { ...integer, format: "int64", minimum: -(2 ** 63), maximum: 2 ** 63 },
    halves: { ...integer, multipleOf: 2.5, exclusiveMinimum: 0 },
  }),
  "every integer of a range": unique({ ...integer, minimum: -3, maximum: 4 }, 8),
  "every pair of booleans": unique({ ...all({ a: { type: "boolean" }, b: { type: "boolean" } }), maxProperties: 2 }, 4),
  "many short strings": unique({ ...string, maxLength: 2 }, 100),
  "unique items with one example": unique({ ...string, example: "same", default: "same" }, 3),
  "a tuple": { type: "array", prefixItems: [integer, { const: "x" }], items: false, minItems: 2 },
  contains: { type: "array", items: integer, contains: { minimum: 50 }, minContains: 2, minItems: 3 },
  "a map": { type: "object", minProperties: 3, propertyNames: { pattern: "^x-" }, additionalProperties: integer },
  "pattern properties": { patternProperties: { "^\\d+$": string }, additionalProperties: false, minProperties: 2 },
  maxProperties: { ...object({ a: string, b: string, c: string }, ["c"]), maxProperties: 2 },
  dependentRequired: { ...object({ a: string }, ["a"]), dependentRequired: { a: ["b"] } },
  "a closed member of allOf": {
    allOf: [{ ...all({ a: string }), additionalProperties: false }, object({ b: string })],
  },
  "enums that overlap": { allOf: [{ enum: ["a", "b"] }, { enum: ["b", "c"] }] },
  "a oneOf of required lists": {
    ...object({ a: string, b: string }),
    oneOf: [{ required: ["a"] }, { required: ["b"] }],
  },
  "a oneOf of open objects": { oneOf: [object({ a: string }), object({ b: string })] },
  "a oneOf of number and integer": { oneOf: [integer, { type: "number" }] },
  not: all({ text: { ...string, not: { const: "string" } }, other: { not: { type: ["object", "string"] } } }),
  "if, then and else": JSON.parse(`{ "properties": { "kind": { "enum": ["a", "b"] } }, "required": ["kind"],
    "if": { "properties": { "kind": { "const": "a" } } }, "then": false, "else": { "required": ["why"] } }`),
  "a default that is wrong": { ...integer, minimum: 5, default: 0 },
  "an optional part that is impossible": object({ bad: { ...string, minLength: 2, maxLength: 1 }, ok: string }, ["ok"]),
  "an optional part that is huge": object({ huge: { type: "array", minItems: 1e9 }, ok: string }, ["ok"]),
};

/** Each level uses the next in the way of `level`. */
function fan(depth, level) {
  const levels = Array.from({ length: depth }, (_, place) => [`L${place}`, level(ref(`L${place + 1}`))]);
  return { ...Object.fromEntries(levels), [`L${depth}`]: string };
}
const tenOf = (schema) => Object.fromEntries([..."abcdefghij"].map((name) => [name, schema]));

describe("a value made from a schema", () => {
  it.each(Object.entries(SATISFIABLE))("is valid for %s", async (_, schema) => {
    const { status, body } = await answerFor(schema);
    expect(status, JSON.stringify(body)).toBe(200);
    expect(isValid(schema, body), ajv.errorsText()).toBe(true);
  });

  it("has the optional properties, with their examples, and no write-only one", async () => {
    const { body } = await answerFor(
      object({ id: { ...integer, readOnly: true }, name: { ...string, examples: ["Ada"] }, pin: ref("Pin") }, ["pin"]),
      { Pin: { ...string, writeOnly: true } },
    );
    expect(body).toEqual({ id: 1, name: "Ada" });
  });

  it("has the discriminator's value for its branch", async () => {
    const mapping = { kitten: "#/components/schemas/Cat", puppy: "#/components/schemas/Dog" };
    const pet = { oneOf: [ref("Cat"), ref("Dog")], discriminator: { propertyName: "kind", mapping } };
    const { body } = await answerFor(unique(pet, 2), {
      Cat: all({ kind: string, lives: integer }),
      Dog: all({ kind: string, tricks: integer }),
    });
    expect(body).toMatchObject([{ kind: "kitten" }, { kind: "puppy" }]);
  });

  it("has the value by which its parent's discriminator knows it", async () => {
    const discriminator = { propertyName: "kind", mapping: { kitten: "#/components/schemas/Cat" } };
    const child = { allOf: [ref("Pet"), all({ age: integer })] };
    const { body } = await answerFor(all({ cat: ref("Cat"), dog: ref("Dog") }), {
      Pet: { ...all({ kind: string }), discriminator },
      Cat: child,
      Dog: child,
    });
    expect([body.cat.kind, body.dog.kind]).toEqual(["kitten", "Dog"]);
  });

  it("has digits for a number that is sent as a string", async () => {
    expect((await answerFor({ ...string, format: "int64" })).body).toBe("1");
  });

  it("is not held up by a pattern that backtracks without end on a first guess", async () => {
    const { body } = await answerFor(matching("^([a-z]+)*\\d$", { minLength: 60 }));
    expect(body).toMatch(/^[a-z]{59,}\d$/);
  });

  it("fits one branch even for a validator that ignores the discriminator", async () => {
    const schemas = { Deny: all({ kind: string }), Allow: object({ kind: string, most: integer }, ["kind"]) };
    const oneOf = [ref("Deny"), ref("Allow")];
    const { body } = await answerFor({ oneOf, discriminator: { propertyName: "kind" } }, schemas);
    expect([body.kind, isValid({ oneOf }, body, schemas)]).toEqual(["Deny", true]);
  });

  it("passes over an example on which its pattern backtracks without end", async () => {
    const { body, printed } = await answerFor(matching("^(a+)+$", { example: `${"a".repeat(60)}!` }));
    expect([body, printed]).toEqual([expect.stringMatching(/^a+$/), [expect.stringContaining("against its pattern")]]);
  });

  it("ends a cycle wherever the schema lets it", async () => {
    const schemas = {
      Tree: all({
        children: { type: "array", items: ref("Tree") },
        parent: { oneOf: [ref("Tree"), { type: "null" }] },
      }),
      Sum: { oneOf: [all({ left: ref("Sum"), right: ref("Sum") }), integer] },
      Link: object({ next: ref("Link") }),
    };
    const schema = all({ tree: ref("Tree"), sum: ref("Sum"), link: ref("Link") });
    const { body } = await answerFor(schema, schemas);
    expect(isValid(schema, body, schemas), JSON.stringify(body)).toBe(true);
  });

  it("stops short in a fan of optional references", async () => {
    const { status, body } = await answerFor(
      ref("L0"),
      fan(12, (next) => object(tenOf(next))),
    );
    expect([status, body.a.b.c]).toEqual([200, {}]);
  });

  it.each([
    ["bounds that cross", all({ n: { ...integer, minimum: 2, maximum: 1 } }), {}, "body/n has no number"],
    ["too few values", unique({ type: "boolean" }, 3), {}, "fewer than 3 different items"],
    ["an endless cycle", ref("Loop"), { Loop: all({ next: ref("Loop") }) }, "contains itself"],
    ["a huge list", { type: "array", minItems: 1e9 }, {}, "limit of 50000 values"],
    ["a huge map", { type: "object", minProperties: 1e9 }, {}, "limit of 50000 values"],
    ["a huge string", { ...string, minLength: 1e9 }, {}, "limit of 2000000 characters"],
    ["a huge match", matching("^(a{100000}){100000}$"), {}, "limit of 2000000 characters"],
    ["many long strings", { type: "array", minItems: 5000, items: { ...string, minLength: 1e5 } }, {}, "limit of"],
    ["many large constants", { type: "array", minItems: 9000, items: { const: Array(9000).fill(1) } }, {}, "limit of"],
    ["a fan of properties", ref("L0"), fan(12, (next) => all(tenOf(next))), "limit of"],
    ["a fan of allOf", ref("L0"), fan(50, (next) => ({ allOf: [next, next] })), "limit of"],
    ["a fan of oneOf", ref("L0"), fan(50, (next) => ({ oneOf: [next, next] })), "limit of"],
  ])("is a 501 with the cause for %s", async (_, schema, schemas, cause) => {
    const { status, body } = await answerFor(schema, schemas);
    expect([status, body.code, body.message]).toEqual([501, "no_valid_answer", expect.stringContaining(cause)]);
  });

  it("is found for any schema that was drawn around a value, and is the same in another mock", async () => {
    const slack = fc.nat(3);
    const around = (value) => {
      if (typeof value === "number")
        return slack.map((by) => ({ ...integer, minimum: value - by, exclusiveMaximum: value + 1 }));
      if (typeof value === "string")
        return slack.map((by) => matching("^[a-c]*$", { minLength: value.length, maxLength: value.length + by }));
      if (Array.isArray(value)) {
        const items =
          value.length > 0 ? fc.tuple(...value.map(loosely)).map((anyOf) => ({ anyOf })) : fc.constant(false);
        return items.map((each) => ({ type: "array", items: each, minItems: value.length }));
      }
      return fc.record(Object.fromEntries(Object.entries(value).map(([key, item]) => [key, loosely(item)]))).map(all);
    };
    const loosely = (value) =>
      fc.oneof(
        around(value),
        fc.tuple(around(value), around(value)).map((allOf) => ({ allOf })),
        around(value).map((schema) => ({ oneOf: [{ ...integer, minimum: 1, maximum: 0 }, schema] })),
      );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        fc.integer({ min: -50, max: 50 }),
        fc.stringMatching(/^[a-c]{0,12}$/),
        fc.array(tie("value"), { maxLength: 2 }),
        fc.dictionary(fc.constantFrom("a", "b"), tie("value")),
      ),
    }));
    const schemas = fc.sample(value.chain(loosely), { seed: 17, numRuns: 40 });
    const spec = specOf(
      Object.fromEntries(schemas.map((each, place) => [`get /${place}`, { responses: { 200: answer(each) } }])),
    );
    const [one, other] = [await mockOf(spec), await mockOf(spec)];
    for (const [place, schema] of schemas.entries()) {
      const { status, body } = await one.call(`/${place}`);
      expect([status, isValid(schema, body)], JSON.stringify({ schema, body })).toEqual([200, true]);
      expect((await other.call(`/${place}`)).body).toEqual(body);
    }
  });
});

describe("300 interlinked schemas", () => {
  it("give the same answers in any order of calls", async () => {
    const to = (place) => ref(`S${place % 300}`);
    const linked = (_, place) => [
      `S${place}`,
      object({ id: integer, a: to(place + 1), b: { anyOf: [to(7 * place + 3), string] } }),
    ];
    const places = [0, 150, 299];
    const spec = specOf(
      Object.fromEntries(places.map((place) => [`get /${place}`, { responses: { 200: answer(to(place)) } }])),
      { schemas: Object.fromEntries(Array.from({ length: 300 }, linked)) },
    );
    const bodiesIn = async (order) => {
      const { call } = await mockOf(spec);
      const bodies = {};
      for (const place of order) bodies[place] = (await call(`/${place}`)).body;
      return bodies;
    };
    const bodies = await bodiesIn(places);
    expect(bodies[0].a.a.a.id).toBe(1);
    expect(await bodiesIn(places.toReversed())).toEqual(bodies);
  });

  it("get an answer at the first call where each is an alternative of the last", async () => {
    const chained = (_, place) => [`S${place}`, place < 299 ? { oneOf: [ref(`S${place + 1}`), string] } : integer];
    const { status, body } = await answerFor(ref("S0"), Object.fromEntries(Array.from({ length: 300 }, chained)));
    expect([status, body]).toEqual([200, 1]);
  });

  it("still let unevaluatedProperties see through references", async () => {
    const schemas = { Base: object({ n: integer }), Child: { allOf: [ref("Base")] } };
    const closed = { allOf: [ref("Child")], unevaluatedProperties: false };
    expect((await answerFor({ ...object({ it: closed }), example: { it: { n: 5, odd: 1 } } }, schemas)).body).toEqual({
      it: { n: 5 },
    });
  });
});
