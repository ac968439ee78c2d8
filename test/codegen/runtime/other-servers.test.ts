import { join } from "node:path";
import cookieParser from "cookie-parser";
import { build } from "esbuild";
import express from "express";
import fc from "fast-check";
import { chromium } from "playwright-core";
import { describe, expect, onTestFinished, test } from "vitest";
import { describeWith } from "../../support/tools.js";
import { answer, done, listen, load, object, specOf, string } from "../support.js";

const pet = object({ name: string });
const JSON_TYPE = "application/json";
const XML = "application/xml";
const offering = (...types) => ({
  description: "",
  content: Object.fromEntries(types.map((type) => [type, { schema: pet }])),
});
const moved = { description: "Moved" };
const offers = {
  pet: { 200: offering(XML, JSON_TYPE), 404: offering("application/problem+json") },
  plain: { 200: offering(JSON_TYPE) },
  vendor: { 200: offering(JSON_TYPE, "application/vnd.raw+json", "text/plain") },
  anything: { 200: offering("*/*") },
  picture: { 200: answer({}, "image/png"), 404: offering(JSON_TYPE) },
  remove: { ...done, 404: offering(XML, JSON_TYPE) },
  chat: { 200: offering("text/event-stream", JSON_TYPE) },
  many: { 200: offering(JSON_TYPE, ...[..."abcdef"].map((each) => `application/vnd.${each}`)) },
};

const api = await load(
  specOf({
    ...Object.fromEntries(
      Object.entries(offers).map(([id, responses]) => [`get /${id}`, { operationId: id, responses }]),
    ),
    "get /cookie": { operationId: "cookie", parameters: [{ name: "c", in: "cookie", schema: string }] },
    "post /renamed": { operationId: "renamed", responses: { 200: answer(pet), 307: moved } },
    "get /archive": { operationId: "archive", responses: { 302: moved, default: answer(pet) } },
  }),
);

let last: express.Request;
let posts = 0;
const app = express()
  .use(cookieParser(), (req, _res, next) => {
    last = req;
    next();
  })
  .get("/pet", (_, res) => res.format({ [XML]: () => res.send("<pet/>"), json: () => res.json({ name: "Rex" }) }))
  .post("/renamed", (_, res) => {
    posts++;
    res.redirect(307, "/new");
  })
  .post("/new", (_, res) => res.json({ name: "Rex" }))
  .get("/archive", (_, res) => res.redirect(302, "/zip"))
  .get("/zip", (_, res) => res.send(Buffer.from([80, 75])))
  .get("/", (_, res) => res.send("<title>App</title>"))
  .use((_, res) => res.status(204).end());
const baseUrl = await listen(app);
const client = api.createApiClient({ baseUrl });
const acceptOf = async (call) => {
  await call.catch(() => {});
  return last.headers.accept;
};

describe("Accept", () => {
  test.each([
    ["pet", "application/json, application/xml;q=0.9, application/problem+json;q=0.9"],
    ["plain", "application/json"],
    ["anything", "application/json, */*;q=0.9"],
    ["picture", "*/*"],
    ["remove", "application/json, application/xml;q=0.9, */*;q=0.9"],
    ["chat", "application/json, text/event-stream;q=0.9"],
    ["many", "application/json, */*;q=0.9"],
  ])("of %s is %s", async (id, accept) => {
    expect(await acceptOf(client[id]())).toBe(accept);
  });

  test("gets JSON from a server that lists XML first, unless the caller asks for XML", async () => {
    const asksXml = api.createApiClient({ baseUrl, headers: { Accept: XML } });
    const calls = [client.pet(), client.pet({ accept: XML }), asksXml.pet(), asksXml.pet({ accept: JSON_TYPE })];
    expect((await Promise.all(calls)).map(({ data }) => data)).toEqual([
      { name: "Rex" },
      "<pet/>",
      "<pet/>",
      { name: "Rex" },
    ]);
  });

  test("of the stream client does not put JSON before a stream", async () => {
    const streams = api.createStreamClient({ baseUrl });
    expect([await acceptOf(streams.chat()), await acceptOf(streams.plain())]).toEqual(["*/*", JSON_TYPE]);
  });

  const labelled =
    (type, status = 200) =>
    async () =>
      new Response("{}", { status, headers: { "content-type": type } });

  test.each([
    ["pet", JSON_TYPE, XML],
    ["pet", XML, JSON_TYPE],
    ["pet", XML, "text/json"],
    ["vendor", JSON_TYPE, "application/vnd.raw+json"],
  ])("that is ignored throws: %s asks for %s and gets %s", async (id, accept, type) => {
    const error = await client[id]({ accept, fetch: labelled(type) }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(api.UnexpectedResponseError);
    expect(error.message).toBe(`${id} answered 200 with ${type}, not the ${accept} that was asked for.`);
  });

  test.each([
    ["pet", JSON_TYPE, "text/json", 200],
    ["vendor", JSON_TYPE, "text/plain", 200],
    ["pet", XML, "application/problem+json", 404],
  ])("binds neither JSON's label nor a failure: %s asks for %s and gets %s", async (id, accept, type, status) => {
    const { data, error } = await client[id]({ accept, fetch: labelled(type, status) });
    expect(data ?? error).toEqual({});
  });
});

describe("a cookie", () => {
  test.each([
    ["YWJj+/8=", "YWJj+/8="],
    ["!#$&'()*:<>?@[]^`{|}~", "!#$&'()*:<>?@[]^`{|}~"],
    ["100%", "100%"],
    ["a%41", "a%2541"],
    ['a b;c,"\\é%+', "a%20b%3Bc%2C%22%5C%C3%A9%25+"],
  ])("%s is sent as %s", async (c, written) => {
    await client.cookie({ params: { cookie: { c } } });
    expect(last.headers.cookie).toBe(`c=${written}`);
  });

  test("is read back by Express as it was given", async () => {
    const values = fc.string({ unit: fc.constantFrom(...'%%%41C3+/=;," \\\né😀'), maxLength: 6 });
    const property = fc.asyncProperty(values, async (c) => {
      await client.cookie({ params: { cookie: { c } } });
      expect(last.cookies).toEqual({ c });
    });
    await fc.assert(property, { seed: 9, numRuns: 100 });
  });
});

test("Node gives a declared redirect, or follows it when told to", async () => {
  const { status, response } = await client.archive();
  expect([status, response.headers.get("location")]).toEqual([302, "/zip"]);
  expect(await client.archive({ redirect: "follow" })).toMatchObject({ ok: true, data: new Uint8Array([80, 75]) });
});

describeWith("Chromium", "a browser", (executablePath) => {
  test("follows a declared redirect, in a page and in a worker, and sends the call once", async () => {
    const contents = `
      import { createApiClient, createStreamClient } from ${JSON.stringify(join(api.out, "client.ts"))};
      const options = { baseUrl: ${JSON.stringify(baseUrl)} };
      const client = createApiClient(options);
      globalThis.outcome = (async () => [
        (await client.renamed()).data,
        [...(await client.archive()).data],
        await new Response((await createStreamClient(options).archive()).data).text(),
        await client.archive({ redirect: "manual" }).catch(({ message }) => message),
      ])();`;
    const { outputFiles } = await build({ stdin: { contents, resolveDir: api.out }, bundle: true, write: false });
    const browser = await chromium.launch({ executablePath });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(baseUrl);
    const script = outputFiles[0].text;
    const inPage = await page.evaluate(`${script}; outcome`);
    const inWorker = await page.evaluate((code) => {
      const worker = new Worker(URL.createObjectURL(new Blob([code, "outcome.catch(String).then(postMessage)"])));
      return new Promise((resolve) => worker.addEventListener("message", ({ data }) => resolve(data)));
    }, script);
    const expected = [{ name: "Rex" }, [80, 75], "PK", expect.stringContaining("a redirect, which a browser hides")];
    expect([inPage, inWorker, posts]).toEqual([expected, expected, 2]);
  });
});

test.each([5, null, "text", [1]])("an operation that takes nothing may be a callback that gets %j", async (value) => {
  const fetch = async () => Response.json({ name: "Rex" });
  const client = api.createApiClient({ baseUrl: "http://127.0.0.1", fetch });
  expect((await Promise.resolve(value).then(client.plain)).data).toEqual({ name: "Rex" });
});
