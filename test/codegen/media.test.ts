import fc from "fast-check";
import { expect, test } from "vitest";
import { answer, integer, load, object, ref, serve, specOf, string, takes } from "./support.js";

const file = { type: "string", format: "binary" };
const fields = {
  count: integer,
  tags: { type: "array", items: string },
  meta: object({ public: { type: "boolean" } }),
};
const echo = (operationId, schema, type) => ({
  operationId,
  ...takes(schema, type),
  responses: { 200: answer(schema, type) },
});
const twoWays = { content: { "application/xml": { schema: ref("Upload") }, "application/json": { schema: integer } } };
const latin = { schema: object({ note: string }), encoding: { note: { contentType: "text/plain; charset=latin1" } } };

const api = await load(
  specOf(
    {
      "post /form": { operationId: "form", ...takes(object(fields, ["count"]), "application/x-www-form-urlencoded") },
      "post /upload": { operationId: "upload", ...takes(ref("Upload"), "multipart/form-data") },
      "post /latin": { operationId: "latin", requestBody: { content: { "multipart/form-data": latin } } },
      "post /text": echo("text", { ...string, maxLength: 5 }, "text/plain; charset=utf-8"),
      "post /image": echo("image", file, "image/*"),
      "post /vendor": echo("vendor", integer, "application/vnd.thing+json"),
      "post /any": echo("any", object({ a: integer }), "*/*"),
      "post /two": { operationId: "two", requestBody: twoWays, responses: { 200: { description: "", ...twoWays } } },
    },
    { schemas: { Upload: object({ ...fields, file, more: { type: "array", items: file } }, ["file"]) } },
  ),
);
const back = ({ body, contentType }) => ({ status: 200, body, contentType });
const handlers = { text: back, image: back, vendor: back, any: back, two: back };
const { client, seen, post, send } = await serve(api, { handlers });
const values = { count: 2, tags: ["a&b"], meta: { public: true } };

test("a form arrives with its declared types", async () => {
  await client.form({ body: values });
  expect(seen.at(-1).body).toEqual(values);
  const refused = await post("/form", "count=two", { "content-type": "application/x-www-form-urlencoded" });
  expect(refused.body.message).toContain("body/count must be integer");
});

test("a multipart body arrives with its files", async () => {
  await client.upload({ body: { ...values, file: new File(["one"], "one.txt"), more: [Buffer.from("two")] } });
  const { file, more, ...rest } = seen.at(-1).body;
  expect([rest, file.name, await file.text(), await more[0].text()]).toEqual([values, "one.txt", "one", "two"]);
});

test("a multipart body that lacks its file, or is broken, is refused", async () => {
  await expect(client.upload({ body: { count: 1 } })).rejects.toMatchObject({ status: 400 });
  const broken = await post("/upload", "--x", { "content-type": "multipart/form-data; boundary=x" });
  expect(broken.body.kind).toBe("unreadable_body");
});

const FILE_PART = 'Content-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
async function upload(...parts) {
  const body = Buffer.from(`${parts.map((part) => `--b\r\n${part}\r\n`).join("")}--b--`, "latin1");
  const headers = { "content-type": 'multipart/form-data; boundary="b"' };
  const { status } = await send("/upload", { method: "POST", headers, body });
  return status === 204 ? seen.at(-1).body : status;
}

test.each([
  ['name="tags"; filename="blob"\r\n\r\na', { tags: ["a"] }],
  ['name="count"; filename="blob"\r\n\r\n7', { count: 7 }],
  ['name="meta"; filename="blob"\r\n\r\n\xef\xbb\xbf{"public":true}', { meta: { public: true } }],
  ["name=tags\r\nContent-Type: text/plain; charset=iso-8859-1\r\n\r\n\xe9", { tags: ["é"] }],
  ['name="tags"\r\n\r\n\xef\xbb\xbfa\n--b\r\n', { tags: ["\ufeffa\n--b\r\n"] }],
  ['name="tags"\r\nContent-Transfer-Encoding: base64\r\n\r\nYQ==', { tags: ["a"] }],
  ['name="more"; filename=""\r\n\r\n', {}],
])("the part %j arrives with its declared type", async (part, expected) => {
  const { file: _, ...rest } = await upload(FILE_PART, `Content-Disposition: form-data; ${part}`);
  expect(rest).toEqual(expected);
});

test("a part that is not text in its charset, or has no name, is refused", async () => {
  for (const part of ['name="tags"\r\n\r\n\xe9', 'name="tags"; filename="a"\r\n\r\n\xe9', "\r\n\r\na"])
    expect(await upload(FILE_PART, `Content-Disposition: form-data; ${part}`)).toBe(400);
});

test.each([
  ["filename=a.txt; filename*=utf-8''%C3%A9.txt", "é.txt"],
  ['filename="a%22; name=b%20"', 'a"; name=b%20'],
  ['filename="a\\"b"', 'a"b'],
  [String.raw`filename="a\\b\"; c\\"`, 'a\\b"; c\\'],
  [String.raw`filename="\\host\share\a"`, String.raw`\\host\share\a`],
  ['filename="a\\"; size=1', "a\\"],
  ["size=1", ""],
])("a file keeps its name and its bytes: %s", async (attribute, name) => {
  const { file } = await upload(`content-disposition: form-data; name=file; ${attribute}\r\n\r\n\xff\r\n`);
  expect([file.name, [...new Uint8Array(await file.arrayBuffer())]]).toEqual([name, [255, 13, 10]]);
});

test("the client writes no part that contradicts its charset", async () => {
  await expect(client.latin({ body: { note: "é" } })).rejects.toThrow("cannot be sent as latin1");
});

test("whatever FormData or the client writes arrives", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a \";='é😀-\\\\", "\r\n"), minLength: 1 });
  const property = fc.asyncProperty(text, text, fc.uint8Array(), async (tag, name, bytes) => {
    const body = new FormData();
    body.append("tags", tag);
    body.append("file", new File([bytes], name, { type: "image/png" }));
    expect((await send("/upload", { method: "POST", body })).status).toBe(204);
    const { tags, file } = seen.at(-1).body;
    const arrived = [tags, file.name, file.type, new Uint8Array(await file.arrayBuffer())];
    expect(arrived).toEqual([[tag], name, "image/png", bytes]);
    await client.upload({ body: { file } });
    expect(seen.at(-1).body.file.name).toBe(name);
  });
  await fc.assert(property, { seed: 9, numRuns: 40 });
});

test.each([
  ["text", { body: "héllo" }, "text/plain; charset=utf-8"],
  ["image", { body: new Uint8Array([0, 255]), contentType: "image/png" }, "image/png"],
  ["vendor", { body: 0 }, "application/vnd.thing+json; charset=utf-8"],
  ["any", { body: { a: 1 } }, "application/json; charset=utf-8"],
  ["two", { body: 5 }, "application/json; charset=utf-8"],
  ["two", { body: "<a/>", contentType: "application/xml" }, "application/xml; charset=utf-8"],
])("%s goes there and back: %j", async (id, input, type) => {
  const { data, response } = await client[id](input);
  expect([data, response.headers.get("content-type")]).toEqual([input.body, type]);
});

test("text is validated, and a range admits only its own types", async () => {
  expect((await post("/text", "too long", { "content-type": "text/plain" })).status).toBe(400);
  expect((await post("/image", "x", { "content-type": "audio/wav" })).status).toBe(415);
});
