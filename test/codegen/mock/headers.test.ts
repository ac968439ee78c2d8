import { describe, expect, it } from "vitest";
import { answer, integer, object, specOf, string } from "../support.js";
import { mockOf } from "./support.js";

const like = (example, more = {}) => ({ schema: string, example, ...more });

async function answerWith(headers, status = 200) {
  const securitySchemes = { sid: { type: "apiKey", in: "cookie", name: "sid" } };
  const responses = { [status]: { ...answer(integer), headers } };
  const { call } = await mockOf(
    specOf({ "get /it": { responses }, "get /me": { security: [{ sid: [] }] } }, { securitySchemes }),
  );
  return call("/it");
}

describe("a declared header", () => {
  it("is sent unless it would do harm or can have no value", async () => {
    const harmful = [
      "Link",
      "Content-Encoding",
      "Access-Control-Allow-Origin",
      "Retry-After",
      "Strict-Transport-Security",
      "Content-MD5",
    ];
    const { headers, body } = await answerWith({
      ...Object.fromEntries(harmful.map((name) => [name, like("gzip")])),
      "Content-Length": like("99"),
      "X-Never": { schema: false },
      ETag: like('"a"'),
    });
    expect([...harmful, "X-Never"].filter((name) => headers.has(name))).toEqual([]);
    expect([body, headers.get("etag"), headers.get("content-length")]).toEqual([1, '"a"', "1"]);
  });

  it.each([
    ["Link", like('</2>; rel="next"', { required: true }), '<>; rel="self"'],
    ["Link", like('</d>; rel="describedby"', { required: true }), '</d>; rel="describedby"'],
    ["Retry-After", like("30", { required: true }), "30"],
    ["Retry-After", { schema: integer, required: true }, "0"],
    ["Set-Cookie", { schema: string }, "sid=string; Path=/"],
    ["Set-Cookie", like("a=b; Domain=api.invalid; HttpOnly"), "a=b; HttpOnly"],
    ["Set-Cookie", like("a=b; Expires=Wed, 21 Oct 2015 07:28:00 GMT; Path=/"), "a=b; Path=/"],
    ["Set-Cookie", like("a=; expires=Thu, 01 Jan 1970 00:00:00 GMT"), "a=; expires=Thu, 01 Jan 1970 00:00:00 GMT"],
    ["Location", like("/notes/1"), "/notes/1"],
    ["Location", { schema: string }, "/"],
    ["Location", like("myapp://callback?code=1"), "myapp://callback?code=1"],
    [
      "Location",
      like("https://api.invalid/a", { required: true, schema: { ...string, pattern: "^https://" } }),
      "https://localhost/a",
    ],
    ["Location", like("https://api.invalid/a?b=1"), "/a?b=1"],
    ["Location", like("//api.invalid//other.invalid/a"), "/other.invalid/a"],
    [
      "Location",
      { schema: { ...string, format: "uri", example: "https://api.invalid/a" } },
      expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/a$/),
    ],
    ["Location", { schema: { const: "https://api.invalid/" } }, null],
  ])("%s as %j is %s", async (name, header, expected) => {
    const { status, headers } = await answerWith({ [name]: header }, 302);
    expect([status, headers.get(name)]).toEqual([302, expected]);
  });
});

describe("Accept", () => {
  const version = (n) => ({ schema: object({ v: { const: n } }, ["v"]) });
  const content = { "application/json; version=1": version(1), "application/json;version=2": version(2) };

  it.each([
    ["*/*", 1],
    ["application/vnd.github.v3+json", 1],
    ["application/json; version=2", 2],
    ['application/json; charset=utf-8; Version="2"', 2],
    ["application/json;version=1;q=0.5, application/json;version=2", 2],
    ["application/vnd.shop+json; version=2", 2],
    ["application/json; version=3", undefined],
    ["application/vnd.shop+xml", undefined],
  ])("%s gets version %s", async (accept, v) => {
    const { call } = await mockOf(specOf({ "get /it": { responses: { 200: { description: "", content } } } }));
    const { status, body, headers } = await call("/it", { accept });
    expect([status, body.v]).toEqual([v ? 200 : 406, v]);
    if (v) expect(headers.get("content-type")).toBe(`application/json; version=${v}`);
  });

  it("names the charset of a text whose type has a parameter", async () => {
    const { call } = await mockOf(
      specOf({ "get /it": { responses: { 200: answer(string, "text/csv; header=present") } } }),
    );
    for (const accept of ["*/*", "text/csv", "text/csv; header=present"]) {
      expect((await call("/it", { accept })).headers.get("content-type")).toBe(
        "text/csv; header=present; charset=utf-8",
      );
    }
  });

  it.each([
    ["application/vnd.github.v3+json", 200],
    ["application/json", 406],
  ])("%s gets a %s where there is only HTML", async (accept, status) => {
    const { call } = await mockOf(specOf({ "get /it": { responses: { 200: answer(string, "text/html") } } }));
    expect((await call("/it", { accept })).status).toBe(status);
  });
});
