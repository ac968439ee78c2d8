import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { answer, load, serve, specOf } from "../support.js";

const SEED = 9;
const plain = { noNullPrototype: true };
const text = fc.string({ unit: fc.constantFrom(...'a07 ,&=+%/?#[]|.;:"\\\né😀j'), maxLength: 6 });
const file = fc.uint8Array({ maxLength: 8 });

/** A schema, with the values that it allows. No list or object is empty, since most styles cannot write one. */
function kindsOf(bigint) {
  const scalar = fc.constantFrom(
    { schema: { type: "string" }, values: text },
    { schema: { type: "string" }, values: fc.constantFrom("007", "1", "true", "null", "1e3", "j:1", "word") },
    { schema: { type: "integer" }, values: fc.maxSafeInteger() },
    {
      schema: { type: "integer", format: "int64" },
      values: bigint ? fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n) : fc.maxSafeInteger(),
    },
    { schema: { type: "number" }, values: fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0) },
    { schema: { type: "boolean" }, values: fc.boolean() },
    { schema: { enum: [1, 2] }, values: fc.constantFrom(1, 2) },
    {
      schema: { anyOf: [{ type: "integer" }, { type: "string" }] },
      values: fc.oneof(fc.nat(), fc.constantFrom("007", "0x1", "1.0", "a")),
    },
    { schema: { anyOf: [{ type: "integer" }, { type: "null" }] }, values: fc.nat(3) },
  );
  const listOf = (item) =>
    item.map(({ schema, values }) => ({
      schema: { type: "array", items: schema },
      values: fc.array(values, { minLength: 1, maxLength: 3 }),
    }));
  const objectOf = (member) =>
    fc.tuple(member, member).map(([a, b]) => ({
      schema: { type: "object", properties: { a: a.schema, "b c": b.schema } },
      values: fc.record({ a: a.values, "b c": b.values }, { ...plain, requiredKeys: ["a"] }),
    }));
  const mapOf = (member) =>
    member.map(({ schema, values }) => ({
      schema: { type: "object", additionalProperties: schema },
      values: fc.dictionary(fc.oneof(text, fc.constantFrom("0", "5", "constructor")), values, {
        ...plain,
        minKeys: 1,
        maxKeys: 2,
      }),
    }));
  const around = (member) => fc.oneof(listOf(member), objectOf(member), mapOf(member));
  const flat = fc.oneof(scalar, around(scalar));
  return { scalar, flat, deep: fc.oneof(around(flat), around(around(flat))), objectOf };
}

const styles = (location, ...names) =>
  names.flatMap((style) => [true, false].map((explode) => ({ in: location, style, explode })));
const GROUPS = { path: "params", query: "query", header: "headers", cookie: "cookies" };

/** One operation for each way of carrying a value, each with a schema drawn at random. */
function casesOf(bigint, each) {
  const { scalar, flat, deep, objectOf } = kindsOf(bigint);
  let draws = 0;
  const draw = (kinds) => fc.sample(kinds, { seed: SEED + draws++, numRuns: each });
  const parameter = (how, kinds) =>
    draw(kinds).map(({ schema, values }) => ({
      suffix: how.in === "path" ? "/{p}" : "",
      operation: {
        parameters: [
          {
            name: "p",
            required: true,
            ...how,
            ...(how.content ? { content: { "application/json": { schema } } } : { schema }),
          },
        ],
      },
      values,
      input: (p) => ({ params: { [how.in]: { p } } }),
      received: (request) => request[GROUPS[how.in]].p,
    }));
  const body = (type, kinds, encoding) =>
    draw(kinds).map(({ schema, values }) => ({
      operation: {
        requestBody: { required: true, content: { [type]: { schema, encoding } } },
        ...(!/form/.test(type) && { responses: { 200: answer(schema, type) } }),
      },
      values,
      input: (body) => ({ body }),
      received: (request) => request.body,
    }));
  const styled = (style, explode) => ({ a: { style, explode } });
  const any = fc.oneof(flat, deep);
  return [
    ...[
      ...styles("path", "simple", "label", "matrix"),
      ...styles("query", "form", "spaceDelimited", "pipeDelimited"),
      ...styles("header", "simple"),
      ...styles("cookie", "form"),
    ].flatMap((how) => parameter(how, flat)),
    ...["deepObject", "form"].flatMap((style) => parameter({ in: "query", style, explode: true }, deep)),
    ...Object.keys(GROUPS).flatMap((location) => parameter({ in: location, content: true }, any)),
    ...["application/json", "application/*+json"].flatMap((type) => body(type, fc.oneof(scalar, any))),
    ...["application/x-www-form-urlencoded", "multipart/form-data"].flatMap((type) => [
      ...body(type, objectOf(any)),
      ...body(type, objectOf(deep), styled("deepObject", true)),
    ]),
    ...body("application/x-www-form-urlencoded", objectOf(flat), styled("form", false)),
    ...body("text/plain", fc.constant({ schema: { type: "string" }, values: text })).slice(0, 1),
    ...body("image/png", fc.constant({ schema: {}, values: file })).slice(0, 1),
  ];
}

const EACH = Number(process.env.SCHEMAS_FOR_EACH_STYLE ?? 3);

describe.each([
  ["numbers", false, EACH],
  ["--bigint", true, Math.ceil(EACH / 3)],
])("with %s", async (_, bigint, each) => {
  const cases = casesOf(bigint, each);
  const routes = cases.map(({ suffix = "", operation }, place) => [
    `post /${place}${suffix}`,
    { operationId: `op${place}`, ...operation },
  ]);
  let request: unknown;
  const handlerOf =
    ({ operation }) =>
    (received) => {
      request = received;
      return operation.responses ? { status: 200, body: received.body } : { status: 204 };
    };
  const handlers = Object.fromEntries(cases.map((each, place) => [`op${place}`, handlerOf(each)]));
  const { client } = await serve(await load(specOf(Object.fromEntries(routes)), {}, { bigint }), { handlers });
  const comparable = (value) => (value instanceof Uint8Array ? [...value] : value);

  test("what the client is given is what the handler gets, and back, or the client refuses it with the cause", async () => {
    const tally = { arrived: 0, refused: 0 };
    for (const [place, { values, input, received, operation }] of cases.entries()) {
      const property = fc.asyncProperty(values, async (value) => {
        const result = await client[`op${place}`](input(value)).catch((error) => error);
        const where = JSON.stringify(operation);
        if (result instanceof Error) {
          expect(`${result}`, where).toMatch(/^TypeError: .*(cannot be|is missing or empty)/);
          tally.refused++;
          return;
        }
        expect(comparable(received(request)), where).toEqual(comparable(value));
        if (operation.responses) expect(comparable(result.data), where).toEqual(comparable(value));
        tally.arrived++;
      });
      await fc.assert(property, { seed: SEED + place, numRuns: 5 });
    }
    expect(tally.arrived).toBeGreaterThan(4 * tally.refused);
  });
});
