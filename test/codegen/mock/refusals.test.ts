import { describe, expect, it } from "vitest";
import { generate } from "../../../codegen/generate/generate.js";
import { answer, done, integer, object, project, specOf, string, takes } from "../support.js";
import { mockOf } from "./support.js";

const problem = answer(
  object({ error: object({ message: string, status: integer }) }, ["error"]),
  "application/problem+json",
);
const json = { "content-type": "application/json" };
const signedIn = { ...json, authorization: "Bearer x" };

describe("the mock's own refusal", () => {
  async function refusal(declared, headers, body = "{}") {
    const lines = [];
    const responses = { ...done, ...Object.fromEntries(declared.map((status) => [status, problem])) };
    const operation = { security: [{ key: [] }], ...takes(object({ n: integer }, ["n"])), responses };
    const spec = specOf({ "post /it": operation }, { securitySchemes: { key: { type: "http", scheme: "bearer" } } });
    const { call } = await mockOf(spec, {}, { log: (line) => lines.push(line) });
    return { ...(await call("/it", headers, { method: "POST", body })), lines, call };
  }

  it.each([
    [["400", "422"], signedIn, 400, "body/n is required"],
    [["422", "default"], signedIn, 422, "body/n is required"],
    [["4XX"], signedIn, 400, "body/n is required"],
    [["401"], json, 401, "has no"],
    [["default"], json, 401, "has no"],
    [["415", "400"], { ...signedIn, "content-type": "text/plain" }, 415, "content type must be"],
  ])("has the shape that is declared under %j", async (declared, sent, status, cause) => {
    const { body, headers, lines, ...response } = await refusal(declared, sent);
    const message = expect.stringContaining(cause);
    expect([response.status, body]).toEqual([status, { error: { message, status } }]);
    expect([headers.get("x-stub-reason"), ...lines]).toEqual([message, message]);
    expect(headers.get("content-type")).toContain("application/problem+json");
  });

  it.each([{}, { additionalProperties: true }, { additionalProperties: string }])(
    "has its own fields where the declared object names none: %j",
    async (more) => {
      const responses = { ...done, 400: answer({ type: "object", ...more }) };
      const { call } = await mockOf(specOf({ "post /it": { ...takes(object({ n: integer }, ["n"])), responses } }));
      const { body } = await call("/it", json, { method: "POST", body: "{}" });
      expect(body).toEqual({ code: "invalid_request", message: expect.stringContaining("body/n is required") });
    },
  );

  it("is the mock's own where none is declared", async () => {
    const { status, body, call } = await refusal(["404", "5XX"], signedIn);
    expect([status, body.code]).toEqual([400, "invalid_request"]);
    for (const [path, code] of [
      ["/it", "method_not_allowed"],
      ["/none", "not_found"],
    ]) {
      const { body, headers } = await call(path);
      expect(body).toEqual({ code, message: headers.get("x-stub-reason") });
    }
  });
});

describe("a pattern that backtracks", () => {
  const pattern = "^([a-zA-Z0-9]+\\s?)*$";
  const slow = { ...string, pattern };
  const sentence = "The quick brown fox jumps over the lazy dog again and again today.";
  const names = { type: "object", patternProperties: { [pattern]: integer } };
  const FORM = "application/x-www-form-urlencoded";

  it.each([
    ["a body", takes(object({ a: slow })), (text) => ["", json, JSON.stringify({ a: text })]],
    [
      "a query",
      { parameters: [{ name: "a", in: "query", schema: { anyOf: [integer, slow] } }] },
      (text) => [`?a=${text}`, {}],
    ],
    ["a header", { parameters: [{ name: "a", in: "header", schema: slow }] }, (text) => ["", { a: text }]],
    ["a name", takes({ propertyNames: slow }), (text) => ["", json, JSON.stringify({ [text]: 1 })]],
    ["a form's name", takes(names, FORM), (text) => ["", { "content-type": FORM }, `${text}=1`]],
  ])("gets a 400 in %s, and a warning from generate", async (_, operation, requestOf) => {
    const spec = specOf({ "post /it": operation });
    const { call } = await mockOf(spec);
    const send = ([query, headers, body]) => call(`/it${query}`, headers, { method: "POST", body });
    expect(await send(requestOf(sentence))).toMatchObject({
      status: 400,
      body: { message: expect.stringContaining("against its pattern") },
    });
    expect((await send(requestOf("Fine"))).status).toBe(204);
    const line =
      JSON.stringify(spec, null, 2)
        .split("\n")
        .findIndex((each) => each.includes("a-zA-Z0-9")) + 1;
    const warnings = (await generate(project(spec))).report.filter((each) => each.includes("backtrack"));
    expect(warnings).toEqual([expect.stringContaining(`api.yaml:${line}:`)]);
  });

  it.each([
    ["^(\\w|\\d)+$", true],
    ["^(a|aa)+$", true],
    ["^(?:(a|b|ab)){1,64}$", true],
    ["^(\\w{1,5})+$", true],
    ["^[a-z]+(-[a-z]+)*$", false],
    ["^(a|ab|)+$", false],
    ['^([^"\\\\]|\\\\.)*$', false],
    ["^(\\w|\\d){2}$", false],
  ])("is told from a harmless one: %s", async (pattern, isSlow) => {
    const { report } = await generate(project(specOf({ "post /it": takes({ ...string, pattern }) })));
    expect(report.join("\n").includes("backtrack")).toBe(isSlow);
  });

  it("is cut short even if it has no repeat", async () => {
    const { call } = await mockOf(specOf({ "post /it": takes({ ...string, pattern: `^${"(a|\\w)".repeat(60)}$` }) }));
    const { body } = await call("/it", json, { method: "POST", body: `"${"a".repeat(60)}!"` });
    expect(body.message).toContain("against its pattern");
  });
});
