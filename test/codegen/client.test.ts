import { join } from "node:path";
import { text } from "node:stream/consumers";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { answer, done, failure, integer, listen, load, object, specOf, string, takes } from "./support.js";

const api = await load(
  specOf({
    "post /pay": {
      operationId: "pay",
      ...takes(object({ amount: integer })),
      responses: {
        200: answer(object({ id: string })),
        303: { description: "Elsewhere" },
        409: answer({ oneOf: [failure("taken"), failure("locked")] }),
        "5XX": answer(failure("down")),
      },
    },
    "get /loose": {
      operationId: "loose",
      responses: { ...done, default: answer({ anyOf: [failure("odd"), string] }) },
    },
  }),
);

/** A server that knows nothing of the spec, and gives one answer. */
async function answering(status, body = "", type = "application/json", options = {}) {
  const requests = [];
  const baseUrl = await listen(async (req, res) => {
    requests.push({ url: req.url, headers: req.headers, body: await text(req) });
    res.writeHead(status, { "content-type": type, location: "/moved" }).end(body);
  });
  return { requests, client: api.createApiClient({ baseUrl: `${baseUrl}/base/`, ...options }) };
}
const body = { amount: 1 };

test.each([
  ["pay", 200, '{"id":"a"}', { ok: true, data: { id: "a" } }],
  ["pay", 303, "", { ok: false, code: undefined }],
  ["pay", 409, '{"code":"locked"}', { ok: false, code: "locked", error: { code: "locked" } }],
  ["pay", 503, '{"code":"down"}', { ok: false, code: "down" }],
  ["loose", 204, "", { ok: true, data: undefined }],
  ["loose", 404, '{"code":"odd"}', { ok: false, code: "odd" }],
  ["loose", 404, '"gone"', { ok: false, code: undefined, error: "gone" }],
])("%s reads a %i with %j", async (id, status, sent, result) => {
  const { client } = await answering(status, sent);
  expect(await client[id](id === "pay" ? { body } : undefined)).toMatchObject({
    status,
    ...result,
    response: { status },
  });
});

test.each([
  [502, "<html>Bad gateway</html>", "text/html", "<html>Bad gateway</html>"],
  [502, "", "application/json", ""],
  [200, "<html>Sign in</html>", "text/html", "<html>Sign in</html>"],
  [200, "", "application/json", ""],
  [404, '{"code":"taken"}', "application/json", { code: "taken" }],
  [409, '{"code":"down"}', "application/json", { code: "down" }],
  [409, "{}", "application/json", {}],
])("a %i with %j is unexpected", async (status, sent, type, received) => {
  const error = await (await answering(status, sent, type)).client.pay({ body }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(api.UnexpectedResponseError);
  expect(error).toMatchObject({ status, body: received, message: expect.stringContaining(`pay answered ${status}`) });
});

test("default does not stand for a success beside a declared one", async () => {
  await expect((await answering(200, '"a"')).client.loose()).rejects.toThrow("loose answered 200");
});

test("a call's headers and fetch override the client's, and a repeated call sends its body whole", async () => {
  const { client, requests } = await answering(200, "{}", undefined, { headers: { a: "1", b: "1", c: "1" } });
  const marking = (request) => fetch(request, { headers: [...request.headers, ["d", "3"]] });
  await client.pay({ body });
  await client.pay({ body, headers: { b: "2", c: null }, fetch: marking });
  expect(requests).toMatchObject([
    { url: "/base/pay", body: '{"amount":1}', headers: { a: "1", b: "1", c: "1", "content-type": "application/json" } },
    { body: '{"amount":1}', headers: { a: "1", b: "2", d: "3" } },
  ]);
  expect(requests[1].headers).not.toHaveProperty("c");
});

test("a parameter that no operation has is refused, not dropped", async () => {
  const { client } = await answering(200, "{}");
  await expect(client.pay({ body, params: { query: { dry: true } } })).rejects.toThrow("has no parameters");
});

test("an aborted call is not sent, and a client has no default address", async () => {
  const { client, requests } = await answering(200, "{}");
  await expect(client.pay({ body, signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
  expect(requests).toEqual([]);
  expect(() => api.createApiClient({})).toThrow("needs a baseUrl");
});

test("the client and the tables bundle for a browser, with openapi-fetch alone", async () => {
  const entryPoints = ["client", "errors", "operations"].map((name) => join(api.out, `${name}.ts`));
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    platform: "browser",
    write: false,
    metafile: true,
    outdir: "x",
  });
  const packages = Object.keys(metafile.inputs).flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
  expect(packages).toEqual(["openapi-fetch"]);
});
