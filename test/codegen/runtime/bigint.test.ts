import { expect, test } from "vitest";
import { answer, integer, listen, load, object, project, ref, serve, specOf, string, takes } from "../support.js";

const long = { ...integer, format: "int64" };
const spec = specOf(
  {
    "post /orders": { operationId: "echo", ...takes(ref("Order")), responses: { 200: answer(ref("Order")) } },
    "get /orders/{id}": {
      operationId: "read",
      parameters: [{ name: "id", in: "path", required: true, schema: long }],
      responses: { 200: answer({ ...long, maximum: 100 }), 404: answer(string) },
    },
  },
  {
    schemas: {
      Order: object({
        id: { allOf: [long, { minimum: 1 }] },
        unsigned: { ...integer, format: "uint64" },
        count: integer,
        weight: { type: "number" },
        ids: { type: "array", items: long, uniqueItems: true },
        next: { anyOf: [ref("Order"), { type: "null" }] },
        owner: {
          oneOf: [object({ kind: { const: "bot" }, id: integer }), object({ kind: { const: "user" }, id: long })],
        },
      }),
    },
  },
);
const api = await load(spec, {}, { bigint: true });
const received = [];
const { client, post, send } = await serve(api, {
  handlers: {
    echo: ({ body }) => received.push(body) && { status: 200, body },
    read: ({ params }) => received.push(params) && { status: 200, body: 1n },
  },
});
const BIG = 9007199254740993n;

test("an int64 is a bigint on both sides, however small, and nothing else is", async () => {
  const body = {
    id: 2n ** 63n - 1n,
    unsigned: 2n ** 64n - 1n,
    count: 1,
    weight: 1e19,
    ids: [BIG, BIG - 1n, 0n],
    owner: { kind: "bot", id: 1 },
    next: { id: 1n, next: null, owner: { kind: "user", id: 1n } },
    note: `${BIG}`,
  };
  expect([(await client.echo({ body })).data, received.at(-1)]).toEqual([body, body]);
  expect([(await client.read({ params: { path: { id: -BIG } } })).data, received.at(-1)]).toEqual([1n, { id: -BIG }]);
});

test.each([
  ['{"id":9223372036854775808}', "body/id is outside the limits"],
  ['{"id":-9007199254740993}', "body/id is outside the limits"],
  ['{"id":0}', "body/id is outside the limits"],
  ['{"unsigned":-1}', "body/unsigned is outside the limits"],
  ['{"id":1.5}', "body/id must be integer"],
  ['{"id":"1"}', "body/id must be integer"],
  ['{"id":9.007199254740993e15}', "cannot hold"],
  [`{"count":${BIG}}`, "cannot hold"],
  [`{"ids":[${BIG},${BIG}]}`, "duplicate"],
  [`{"ids":${BIG}}`, "must be array"],
  [`${"[".repeat(50_000)}${BIG}${"]".repeat(50_000)}`, "nests deeper"],
])("case %#, which is wrong, is still refused", async (body, cause) => {
  expect(await post("/orders", body)).toMatchObject({ status: 400, body: { message: expect.stringContaining(cause) } });
});

test("a parameter is held to the range of int64", async () => {
  for (const id of [2n ** 63n, 10n ** 30n, "0x10"]) expect((await send(`/orders/${id}`)).status).toBe(400);
});

test("the client throws on a big integer where the spec has a plain one", async () => {
  const baseUrl = await listen((_, res) => res.setHeader("content-type", "application/json").end(`{"count":${BIG}}`));
  await expect(api.createApiClient({ baseUrl }).echo({ body: {} })).rejects.toThrow("cannot hold");
});

test("generate names the answers that could carry one, until --bigint is given", async () => {
  const reportWith = async (bigint) => (await project(spec, {}, { bigint, runtimeOf: "." }).run()).report.join("\n");
  expect(await reportWith(false)).toMatch(/could carry an integer beyond 2\^53.*--bigint.*\n {2}echo \(200\)$/m);
  expect(await reportWith(true)).not.toContain("2^53");
});
