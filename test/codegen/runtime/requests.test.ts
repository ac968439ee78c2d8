import { text } from "node:stream/consumers";
import cookieParser from "cookie-parser";
import express from "express";
import { describe, expect, test } from "vitest";
import { integer, listen, load, object, ref, serve, specOf, string, takes } from "../support.js";

const list = (items) => ({ type: "array", items });
const query = (name, schema, more = {}) => ({ name, in: "query", schema, ...more });
const deep = { style: "deepObject", explode: true };
const range = { anyOf: [object({ gte: integer }), integer] };
const FORM = "application/x-www-form-urlencoded";
const form = (type, properties, encoding) => ({
  requestBody: { content: { [type]: { schema: object(properties), encoding } } },
});
const fields = { n: integer, tags: list(string), meta: object({ a: integer }), rows: list(object({ a: integer })) };
const formats = Object.fromEntries(
  ["url", "duration", "time", "byte"].map((format) => [format, { ...string, format }]),
);
const steps = { cents: { type: "number", multipleOf: 0.01 }, even: { ...integer, multipleOf: 2 } };
const child = (parent, properties = {}) => ({ allOf: [ref(parent), object(properties, Object.keys(properties))] });
const tagged = { ...object({ kind: string }, ["kind"]), discriminator: { propertyName: "kind" } };

const api = await load(
  specOf(
    {
      "get /list": {
        operationId: "list",
        parameters: [
          query("n", integer),
          query("x", { type: "number" }),
          query("v", { anyOf: [{ ...integer, minimum: 5 }, string] }),
          query("id", { type: ["integer", "string"], maximum: 9 }),
          query("level", { enum: [1, "all"] }),
          query("tag", list(string)),
          query("piped", list(string), { style: "pipeDelimited" }),
          query("created", range, deep),
          query("age", range),
          query(
            "filter",
            object({ age: object({ gte: integer }), ids: list(integer), map: { additionalProperties: string } }),
            deep,
          ),
          query("expand", list(string), deep),
          { name: "X-Tags", in: "header", schema: list(string) },
          { name: "c", in: "cookie", schema: string },
        ],
      },
      "get /pages": {
        operationId: "pages",
        parameters: [query("pageable", object({ page: integer, sort: list(string) }), { required: true })],
      },
      "post /json": { operationId: "json", ...takes(object({ id: integer, ...formats, ...steps })) },
      "put /json": { operationId: "patch", ...takes(object({ id: integer }), "application/*+json") },
      "post /form": { operationId: "form", ...form(FORM, fields) },
      "post /deep": {
        operationId: "deep",
        ...form(FORM, fields, { meta: deep, rows: deep, tags: { explode: false } }),
      },
      "patch /form": { operationId: "amend", ...form(FORM, fields) },
      "patch /deep": { operationId: "amendDeep", ...form(FORM, fields, { meta: deep, tags: { explode: false } }) },
      "delete /list": { operationId: "purge", parameters: [query("id", list(integer)), query("created", range, deep)] },
      "get /list/{id}": {
        operationId: "one",
        parameters: [{ name: "id", in: "path", required: true, schema: integer }],
      },
      "post /parts": {
        operationId: "parts",
        ...form(
          "multipart/form-data",
          { ...fields, csv: string, file: { ...string, format: "binary" } },
          { csv: { contentType: "text/csv" }, file: { contentType: "image/png" } },
        ),
      },
      "post /pets": { operationId: "pet", ...takes({ oneOf: ["Pet", "Dog", "Puppy"].map(ref) }) },
      "post /modes": { operationId: "mode", ...takes(ref("Mode")) },
    },
    {
      schemas: {
        Pet: tagged,
        Dog: child("Pet", { bark: { type: "boolean" } }),
        Puppy: child("Dog"),
        Mode: { ...tagged, oneOf: [ref("Off"), ref("On")] },
        Off: child("Mode"),
        On: { ...child("Mode", { level: integer }), oneOf: [ref("Dim"), ref("Full")] },
        Dim: child("On"),
        Full: child("On"),
      },
    },
  ),
);
const { client, seen, send, post } = await serve(api);
const asForm = { "content-type": FORM };

/** What the client puts on the wire, as a server that knows nothing of the spec sees it. */
let wire: { url: string; body: string };
const raw = api.createApiClient({
  baseUrl: await listen(async (req, res) => {
    wire = { url: decodeURIComponent(req.url), body: await text(req) };
    res.writeHead(204).end();
  }),
});

describe("a query", () => {
  test.each([
    [
      { filter: { age: { gte: 5 }, ids: [1], map: { 7: "a" } } },
      "filter[age][gte]=5&filter[ids][0]=1&filter[map][7]=a",
    ],
    [{ created: { gte: 5 } }, "created[gte]=5"],
    [{ created: 5 }, "created=5"],
    [{ age: { gte: 5 } }, "gte=5"],
    [{ age: 5 }, "age=5"],
    [{ expand: ["a", "b"] }, "expand[0]=a&expand[1]=b"],
    [{ v: "007" }, "v=007"],
    [{ v: "4" }, "v=4"],
    [{ v: "9007199254740993" }, "v=9007199254740993"],
  ])("carries %j as %s", async (query, written) => {
    await raw.list({ params: { query } });
    await client.list({ params: { query } });
    expect([wire.url, seen.at(-1).query]).toEqual([`/list?${written}`, query]);
  });

  test.each([
    ["/list?n=01&x=1e-3", { n: 1, x: 0.001 }],
    [
      "/list?tag[]=a&expand[]=b&filter[ids][]=1&filter[ids][]=2",
      { tag: ["a"], expand: ["b"], filter: { ids: [1, 2] } },
    ],
    ["/pages?page=0&sort=a,desc", { pageable: { page: 0, sort: ["a,desc"] } }],
    ["/pages?sort[]=a", { pageable: { sort: ["a"] } }],
    ["/pages", { pageable: {} }],
  ])("%s is understood", async (url, expected) => {
    expect([(await send(url)).status, seen.at(-1).query]).toEqual([204, expected]);
  });

  test.each([
    ...["%20", "", "0x10", "0b1", "1%20", "1.00000000000000001"].map((n) => [`/list?n=${n}`, "must be integer"]),
    ...["Infinity", "1e999", "9007199254740993"].map((x) => [`/list?x=${x}`, "must be number"]),
    ["/list?n=9007199254740993", "query/n is an integer that a JavaScript number cannot hold"],
    ["/list?n[gte]=1", "takes no brackets"],
    ["/pages?pageable[page]=1", "must be written as its properties"],
    ["/list?filter[age]=1&filter[age][gte]=2", "contradict"],
    ["/list?filter[__proto__][a]=1", "not allowed"],
    ["/list?filter[age=1", "do not pair up"],
    ["/list?filter[ids][99999999]=1", "must be array"],
    [`/list?filter${"[a]".repeat(65)}=1`, "nests deeper than 64 levels"],
  ])("%s is refused", async (url, cause) => {
    expect(await send(url)).toMatchObject({ status: 400, body: { message: expect.stringContaining(cause) } });
  });
});

test.each([
  ["list", { params: { query: { typo: 1 } } }, "has no query parameter typo"],
  ["list", { params: { query: { x: Number.NaN } } }, "NaN cannot be sent"],
  ["list", { params: { query: { tag: ["a", null] } } }, "it has null"],
  ["list", { params: { query: { piped: ["a|b"] } } }, 'the separator "|"'],
  ["list", { params: { query: { filter: { map: { "a]": "" } } } } }, "has a bracket"],
  ["list", { params: { header: { "X-Tags": ["a,b"] } } }, 'the separator ","'],
  ["pages", { params: { query: { pageable: { size: 1 } } } }, '"size" is not one of its properties'],
  ["deep", { body: { rows: [{}, { a: 1 }] } }, "would vanish"],
  ["one", { params: { path: { id: Number("9007199254740993") } } }, "a number that JavaScript cannot hold"],
  ["purge", { params: { query: { id: [] } } }, "would be left out of this DELETE"],
  ["purge", { params: { query: { created: { gte: null } } } }, "would be left out"],
  ["amend", { body: { n: null } }, "would be left out of this PATCH"],
  ["amend", { body: { rows: [] } }, "would be left out"],
  ["amendDeep", { body: { meta: { a: null } } }, "would be left out"],
  ["form", { body: new FormData() }, "takes a plain object"],
  ["json", { body: { id: Number.POSITIVE_INFINITY } }, "Infinity cannot be sent"],
  ["json", { body: { id: new Set([1]) } }, "[object Set] cannot be sent"],
  ["json", "text", "json takes an object"],
])("the client refuses what would not arrive: %s %j", async (id, input, cause) => {
  await expect(client[id](input)).rejects.toThrow(cause);
});

test("null and an empty list are sent where they have a form, and are left out of a search", async () => {
  await client.amend({ body: { meta: { b: null }, rows: [{ b: [] }] } });
  await client.amendDeep({ body: { tags: [] } });
  await client.list({ params: { query: { n: null, tag: [] } } });
  expect(seen.slice(-3).map(({ body, query }) => body ?? query)).toEqual([
    { meta: { b: null }, rows: [{ b: [] }] },
    { tags: [] },
    {},
  ]);
});

test.each([{ id: 7 }, { id: "007" }, { id: "10" }, { level: 1 }, { level: "all" }])(
  "%j keeps its type where a schema lists several",
  async (query) => {
    await client.list({ params: { query } });
    expect(seen.at(-1).query).toEqual(query);
  },
);

describe("a JSON body", () => {
  test.each([
    '{"id":9007199254740993}',
    '{"id":9.007199254740993e15}',
    '{"other":[-9007199254740993]}',
    '{"other":1e999}',
  ])("with %s is refused, not rounded", async (body) => {
    expect(await post("/json", body)).toMatchObject({
      status: 400,
      body: { message: expect.stringContaining("cannot hold") },
    });
  });

  test.each([
    ["other", [1e20, 1.5e300, "9007199254740993", 0.12345678901234568], []],
    ["cents", [2.34, 100000000.07, 1234567890.12, -0.07, 0, 0.1 + 0.2, 1e21], [2.345, 1234567890.123, 1e-9]],
    ["even", [2 ** 53 - 2], [2 ** 53 - 1]],
    [
      "url",
      ["http://localhost:3000/cb", "https://10.0.0.1", "http://[::1]/", "ws://api"],
      ["localhost:3000", "http://", "http://a b"],
    ],
    ["duration", ["PT1.5S", "P1DT2H", "-PT5M", "P2W"], ["P", "PT", "P1S", "1.5"]],
    ["time", ["10:30:00", "10:30:00.5+02:00"], ["24:00:00", "10:30"]],
    ["byte", ["", "YQ==", "YWJj\r\nZA=="], ["YQ=", "not base64!\n"]],
  ])("has an ordinary %s", async (name, good, bad) => {
    const statuses = (values) =>
      Promise.all(values.map(async (value) => [value, (await post("/json", { [name]: value })).status]));
    expect(await statuses(good)).toEqual(good.map((value) => [value, 204]));
    expect(await statuses(bad)).toEqual(bad.map((value) => [value, 400]));
  });

  test("matches a range by its suffix", async () => {
    const put = async (type) =>
      (await send("/json", { method: "PUT", headers: { "content-type": type }, body: "{}" })).status;
    expect([await put("application/merge-patch+json"), await put("application/a+xml")]).toEqual([204, 415]);
    expect((await client.patch({ body: {} })).status).toBe(204);
  });

  test.each([
    [
      "/pets",
      [{ kind: "Pet" }, { kind: "Dog", bark: true }, { kind: "Puppy", bark: true }],
      [{ kind: "Dog" }, { kind: "Fish" }],
    ],
    ["/modes", [{ kind: "Off" }, { kind: "Dim", level: 1 }], [{}, { kind: "Dim" }, { kind: "Mode" }]],
  ])("at %s is told apart from its parent and its siblings", async (path, good, bad) => {
    for (const body of good) expect((await post(path, body)).body).toBe("");
    for (const body of bad) expect((await post(path, body)).status).toBe(400);
  });
});

describe("a form", () => {
  const body = { n: 1, tags: ["a", "b c"], meta: { a: 2 }, rows: [{ a: 3 }] };

  test("is written as its encoding says", async () => {
    await raw.deep({ body });
    await client.deep({ body });
    expect([decodeURIComponent(wire.body), seen.at(-1).body]).toEqual(["n=1&tags=a,b+c&meta[a]=2&rows[0][a]=3", body]);
  });

  test("is understood with brackets where JSON is the default, whose strings stay strings", async () => {
    await post("/form", "n=1&tags[]=a&tags[]=b+c&meta[a]=2&rows[0][a]=3", asForm);
    expect(seen.at(-1).body).toEqual(body);
    expect((await post("/form", 'meta={"a":"2"}', asForm)).status).toBe(400);
  });

  test("is read in its charset, and never with a replacement character", async () => {
    await post("/form", "tags=%E9+100%", { "content-type": `${FORM}; charset=ISO-8859-1` });
    expect([seen.at(-1).body, (await post("/form", "tags=%E9", asForm)).status]).toEqual([{ tags: ["é 100%"] }, 400]);
  });

  test("in parts labels each one, and only a file has a file name", async () => {
    await raw.parts({ body: { n: 1, meta: { a: 1 }, csv: "a\nb", file: new Blob(["x"]) } });
    expect(wire.body.split(/--+\w+(?:--)?\r\n(?:Content-Disposition: form-data; )?/).filter(Boolean)).toEqual([
      'name="n"\r\n\r\n1\r\n',
      'name="meta"\r\nContent-Type: application/json\r\n\r\n{"a":1}\r\n',
      'name="csv"\r\nContent-Type: text/csv\r\n\r\na\nb\r\n',
      'name="file"; filename="blob"\r\nContent-Type: image/png\r\n\r\nx\r\n',
    ]);
    await client.parts({ body: {} });
    expect(seen.at(-1).body).toEqual({});
  });

  test.each([true, false])("arrives the same behind urlencoded({ extended: %s })", async (extended) => {
    const behind = await serve(api, {}, express().use(express.urlencoded({ extended })));
    for (const id of ["form", "deep"]) await behind.client[id]({ body });
    expect(behind.seen.map((request) => request.body)).toEqual([body, body]);
  });
});

describe("behind the app's parsers", () => {
  test("their refusals reach onFault, and never a handler; others' errors pass by", async () => {
    const app = express().use(express.json({ limit: 30 }));
    const { post, faults, seen } = await serve({ ...api, basePath: "/v1" }, {}, app);
    app.use((_error, _req, res, _next) => res.status(418).end());
    const statuses = [];
    for (const body of ["{", '"bare"', JSON.stringify({ url: "a".repeat(30) }), '{"other":9007199254740993}'])
      statuses.push((await post("/json", body)).status);
    expect([statuses, seen]).toEqual([[400, 400, 413, 400], []]);
    expect(faults.map(({ kind }) => kind)).toEqual([
      "unreadable_body",
      "unreadable_body",
      "body_too_large",
      "unreadable_body",
    ]);
    expect((await post("/elsewhere", "{")).status).toBe(418);
  });

  test("a cookie arrives as it was sent, or as the app has verified it", async () => {
    const app = express()
      .use(cookieParser("secret"))
      .get("/sign", (_, res) => res.cookie("c", "ada", { signed: true }).end());
    const { send, client, seen } = await serve(api, {}, app);
    const [signed] = (await send("/sign")).headers.get("set-cookie").split(";");
    for (const cookie of [signed, `${signed}x`]) await send("/list", { headers: { cookie } });
    await client.list({ params: { cookie: { c: 'j:{"a": 1}' } } });
    expect(seen.map(({ cookies }) => cookies.c)).toEqual(["ada", undefined, 'j:{"a": 1}']);
  });
});
