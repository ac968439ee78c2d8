import { describe, expect, it } from "vitest";
import { answer, done, integer, object, ref, specOf, string, takes } from "../support.js";
import { mockOf } from "./support.js";

const SHOP = `openapi: 3.0.3
info: { title: Shop, version: "1" }
servers: [{ url: /v2 }]
paths:
  /items/{id}:
    get:
      operationId: getItem
      parameters: [{ name: id, in: path, required: true, schema: { type: integer } }]
      responses:
        "200":
          description: Found
          headers:
            X-Left: { required: true, schema: { type: integer, minimum: 10 } }
            X-Tag: { required: true, schema: { type: string }, example: blue }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Item" }
              examples:
                broken: { value: { sku: 7 } }
                lamp: { value: { sku: lamp } }
                big desk: { $ref: "#/components/examples/Desk" }
            application/xml:
              schema: { $ref: "#/components/schemas/Item" }
            text/csv:
              schema: { type: array, items: { $ref: "#/components/schemas/Item" } }
        "409":
          description: Conflict
          content:
            application/json:
              schema: { required: [code], properties: { code: { enum: [locked, sold] }, by: { type: string } } }
              example: { code: sold, by: Ada }
        5XX: { description: Down }
components:
  examples:
    Desk: { value: { sku: desk } }
  schemas:
    Item:
      required: [sku]
      properties:
        sku: { type: string, example: "a<b", xml: { attribute: true } }
        stock: { type: integer, example: many }
        tags: { type: array, minItems: 2, uniqueItems: true, items: { type: string, xml: { name: tag } }, xml: { wrapped: true } }
`;

describe("the mock", () => {
  it("answers with the first example that fits, and names one that does not once, by its line", async () => {
    const { call, printed } = await mockOf(SHOP);
    const { body, headers } = await call("/v2/items/1");
    expect([body, headers.get("x-left"), headers.get("x-tag")]).toEqual([{ sku: "lamp" }, "10", "blue"]);
    const made = await call("/v2/items/1", { prefer: "example=broken" });
    expect(made.body).toEqual({ sku: "a<b", stock: 1, tags: ["string", "string1"] });
    await call("/v2/items/1", { accept: "text/csv" });
    expect(printed).toEqual([
      expect.stringMatching(/api\.yaml:19:27: this example is passed over: example\/sku must be string$/),
      expect.stringMatching(/api\.yaml:41:33: this example is passed over: example must be integer$/),
    ]);
  });

  it("finds the line of an example in JSON", async () => {
    const spec = specOf({ "get /it": { responses: { 200: answer({ ...integer, examples: ['"]},', "b", 3] }) } } });
    const { call, printed } = await mockOf(spec);
    expect((await call("/it")).body).toBe(3);
    const lines = JSON.stringify(spec, null, 2).split("\n");
    const line = lines.findIndex((each) => each.includes('"b"'));
    expect(printed[1]).toContain(`api.yaml:${line + 1}:${lines[line].indexOf('"b"') + 1}:`);
  });

  it.each([
    ["code=409", 409, { code: "sold", by: "Ada" }],
    ["code=503", 503, ""],
    ["error=sold", 409, { code: "sold", by: "Ada" }],
    ["error=locked", 409, { code: "locked", by: "string" }],
    ['respond-async, Code=200; example="big desk"', 200, { sku: "desk" }],
    ["code=404", 400, { choices: ["200", "409", "5XX"] }],
    ["code=soon", 400, { choices: ["200", "409", "5XX"] }],
    ["example=constructor", 400, { choices: ["broken", "lamp", "big desk"] }],
    ["error=gone", 400, { message: 'getItem has no error code "gone". The choices are: locked, sold.' }],
    ["code=200, error=sold", 400, { choices: [] }],
  ])("takes Prefer: %s", async (prefer, status, body) => {
    const { call } = await mockOf(SHOP);
    expect(await call("/v2/items/1", { prefer })).toMatchObject({ status, body });
  });

  it("picks the media type by Accept", async () => {
    const { call } = await mockOf(SHOP);
    const get = (accept) => call("/v2/items/1", { accept });
    expect((await get("application/json;q=0.5, application/xml")).body.replace(/\n */g, "")).toBe(
      '<Item sku="a&lt;b"><stock>1</stock><tags><tag>string</tag><tag>string1</tag></tags></Item>',
    );
    expect((await get("text/*")).body).toBe('sku,stock,tags\r\na<b,1,"[""string"",""string1""]"\r\n');
    expect((await get("application/json; charset=utf-8")).body).toEqual({ sku: "lamp" });
    expect(await get("image/png")).toMatchObject({
      status: 406,
      body: { choices: ["application/json", "application/xml", "text/csv"] },
    });
  });

  it("writes XML from a named schema that no JSON uses", async () => {
    const schemas = { Note: { ...object({ n: { ...integer, example: "one" } }), xml: { name: "note" } } };
    const { call } = await mockOf(
      specOf({ "get /it": { responses: { 200: answer(ref("Note"), "text/xml") } } }, { schemas }),
    );
    expect((await call("/it")).body.replace(/\s/g, "")).toBe("<note><n>1</n></note>");
  });

  it("writes XML with lists, namespaces and names that XML lacks", async () => {
    const list = (items) => ({ type: "array", minItems: 2, items });
    const note = object({ "1 a": { const: "&" }, n: list(integer) });
    const xml = { name: "note", prefix: "x", namespace: "urn:x" };
    const notes = { type: "array", items: { ...note, xml }, xml: { name: "notes" } };
    const { call } = await mockOf(specOf({ "get /it": { responses: { 200: answer(notes, "application/xml") } } }));
    expect((await call("/it")).body).toBe(
      '<notes><x:note xmlns:x="urn:x"><_1_a>&amp;</_1_a><n>1</n><n>1</n></x:note></notes>',
    );
  });

  it("writes multipart that a client can read", async () => {
    const parts = answer(object({ a: string, n: integer }), "multipart/form-data");
    const { call } = await mockOf(specOf({ "get /it": { responses: { 200: parts } } }));
    const { body, headers } = await call("/it");
    expect(Object.fromEntries(await new Response(body, { headers }).formData())).toEqual({ a: "string", n: "1" });
  });

  it("sends an error in the type that it has, whatever is accepted", async () => {
    const responses = { 200: answer(integer), 404: answer(integer, "application/problem+json") };
    const { call } = await mockOf(specOf({ "get /it": { responses } }));
    expect(await call("/it", { accept: "application/json", prefer: "code=404" })).toMatchObject({
      status: 404,
      body: 1,
    });
  });

  it("lets no header of the spec decide which pages may call", async () => {
    const headers = { "Access-Control-Allow-Origin": { required: true, schema: string, example: "*" } };
    const spec = specOf({ "get /it": { responses: { 200: { ...answer(integer), headers } } } });
    const before = (req, res, next) => {
      if (req.headers.origin === "http://localhost") res.setHeader("Access-Control-Allow-Origin", req.headers.origin);
      next();
    };
    const { call } = await mockOf(spec, {}, { before });
    const allowed = async (origin) => (await call("/it", { origin })).headers.get("access-control-allow-origin");
    expect([await allowed("http://localhost"), await allowed("https://other.test")]).toEqual([
      "http://localhost",
      null,
    ]);
  });

  it("answers every kind of first success", async () => {
    const length = { "Content-Length": { required: true, schema: integer } };
    const { call } = await mockOf(
      specOf({
        "get /range": { responses: { 404: done[204], "2XX": answer(integer) } },
        "get /default": { responses: { default: answer(integer) } },
        "get /moved": { responses: { default: answer(integer), 302: done[204] } },
        "get /file": { responses: { 200: { ...answer({ ...string, format: "binary" }, "image/*"), headers: length } } },
        "get /events": { responses: { 200: answer(object({ n: integer }), "text/event-stream") } },
      }),
    );
    expect(await call("/range")).toMatchObject({ status: 200, body: 1 });
    expect(await call("/default")).toMatchObject({ status: 200, body: 1 });
    expect((await call("/moved")).status).toBe(302);
    const file = await call("/file", { accept: "image/png" });
    expect([file.status, file.headers.get("content-type"), file.body.slice(1, 4)]).toEqual([200, "image/png", "PNG"]);
    expect((await call("/file")).status).toBe(200);
    expect((await call("/events")).body).toBe('data: {"n":1}\n\n');
  });

  it("validates requests, and asks for a credential of any value", async () => {
    const { call } = await mockOf(
      specOf(
        {
          "post /notes": {
            security: [{ token: [] }],
            ...takes(object({ n: integer }), "application/x-www-form-urlencoded"),
          },
        },
        { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      ),
    );
    const post = (n, headers) => call("/notes", headers, { method: "POST", body: new URLSearchParams({ n }) });
    expect((await post("1", {})).status).toBe(401);
    expect((await post("1", { authorization: "Bearer x" })).status).toBe(204);
    expect((await post("one", { authorization: "Bearer x" })).body.message).toContain("body/n must be integer");
    expect((await call("/notes")).status).toBe(405);
  });

  it("serves each operation below its own server, and none that was left out", async () => {
    const spec = specOf(
      {
        "get /main": {},
        "get /own": { servers: [{ url: "/files" }] },
        "get /broken": { responses: { 200: answer(ref("Nothing")) } },
      },
      {},
      { servers: [{ url: "/v1" }] },
    );
    const { call } = await mockOf(spec, {}, { lenient: true });
    const statuses = await Promise.all(["/v1/main", "/files/own", "/v1/broken"].map((path) => call(path)));
    expect(statuses.map(({ status }) => status)).toEqual([204, 204, 501]);
    expect(await call("/main")).toMatchObject({ status: 404, body: { message: expect.stringContaining("with /v1") } });
  });
});
