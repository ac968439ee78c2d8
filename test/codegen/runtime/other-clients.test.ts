import { execFile } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mayHoldComma } from "../../../codegen/spec/commas.js";
import { SchemaSet } from "../../../codegen/spec/schema-set.js";
import { describeWith } from "../../support/tools.js";
import { integer, load, object, ref, serve, specOf, string } from "../support.js";

const list = (items) => ({ type: "array", items });
const file = { ...string, format: "binary" };
const UUID = "123e4567-e89b-12d3-a456-426614174000";
const joined = {
  ids: list(ref("Id")),
  flags: { anyOf: [list({ type: "boolean" }), { type: "null" }] },
  states: list({ enum: ["open", "shut"] }),
  keys: list({ anyOf: [integer, { ...string, format: "uuid" }] }),
  days: list({ allOf: [string, { format: "date" }] }),
  codes: list({ ...string, pattern: "^[A-Z]{2,3}$" }),
  point: { type: "array", prefixItems: [integer, integer], items: false },
  size: object({ w: integer, h: integer }),
  words: list(string),
  sorts: list({ enum: ["a,desc", "a", "desc"] }),
  loose: list({ ...string, pattern: "^[A-Z]" }),
  either: list({ anyOf: [integer, string] }),
};
const parts = {
  ...object({
    one: file,
    many: list(file),
    maybe: { anyOf: [file, { type: "null" }] },
    photo: { oneOf: [file, string] },
    any: {},
    note: string,
    docs: list(object({ scan: file })),
  }),
  additionalProperties: file,
};
const body = (type, schema, encoding) => ({ requestBody: { content: { [type]: { schema, encoding } } } });
const FORM = "application/x-www-form-urlencoded";

const api = await load(
  specOf(
    {
      "get /find": {
        operationId: "find",
        parameters: Object.entries(joined).map(([name, schema]) => ({ name, in: "query", explode: false, schema })),
      },
      "get /find/{ids}": {
        operationId: "byPath",
        parameters: [{ name: "ids", in: "path", required: true, schema: joined.ids }],
      },
      "post /form": { operationId: "form", ...body(FORM, object({ ids: joined.ids }), { ids: { explode: false } }) },
      "post /parts": { operationId: "parts", ...body("multipart/form-data", parts, { docs: { style: "deepObject" } }) },
    },
    { schemas: { Id: integer } },
  ),
);
const { url, send, post, seen } = await serve(api);

describe("an escaped comma", () => {
  test.each([
    ["ids", "1,2", [1, 2]],
    ["flags", "true,false", [true, false]],
    ["states", "open,shut", ["open", "shut"]],
    ["keys", `7,${UUID}`, [7, UUID]],
    ["days", "2024-01-01,2024-01-02", ["2024-01-01", "2024-01-02"]],
    ["codes", "DE,USA", ["DE", "USA"]],
    ["point", "1,2", [1, 2]],
    ["size", "w,1,h,2", { w: 1, h: 2 }],
    ["words", "a,b", ["a,b"]],
    ["sorts", "a,desc", ["a,desc"]],
    ["loose", "A,B", ["A,B"]],
    ["either", "1,2", ["1,2"]],
  ])("in %s=%s separates only if no item can hold it", async (name, text, value) => {
    const { status } = await send(`/find?${new URLSearchParams({ [name]: text })}`);
    expect([status, seen.at(-1).query]).toEqual([204, { [name]: value }]);
  });

  test("separates in a path and a form too, but not in an object's undeclared property", async () => {
    await send("/find/1%2c2,3");
    await post("/form", "ids=1%2C2", { "content-type": FORM });
    await send("/find?size=w,1,note,a%2Cb");
    const [path, form, query] = seen.slice(-3);
    expect([path.params.ids, form.body.ids, query.query.size]).toEqual([[1, 2, 3], [1, 2], { w: 1, note: "a,b" }]);
    expect((await send("/find?ids=1%252C2")).status).toBe(400);
  });

  test("is never ruled out by a pattern that matches one", () => {
    const tokens = String.raw`a a a , . ^ $ | ( ) (?: (?! * {1,2} [^a] [^,] [+-.] \w \W \x2c \54 \p{P} \cA \$ \b`.split(
      " ",
    );
    const patterns = fc.array(fc.constantFrom(...tokens), { maxLength: 5 }).map((each) => `^${each.join("")}$`);
    let ruledOut = 0;
    for (const pattern of fc.sample(patterns, { seed: 9, numRuns: 3000 })) {
      const [regExp] = ["u", ""].flatMap((flags) => {
        try {
          return new RegExp(pattern, flags);
        } catch {
          return [];
        }
      });
      if (!regExp || mayHoldComma({ pattern }, new SchemaSet({}))) continue;
      ruledOut++;
      expect(
        [",", "a,", ",a", "a,a", "aa,", ",,"].filter((text) => regExp.test(text)),
        pattern,
      ).toEqual([]);
    }
    expect(ruledOut).toBeGreaterThan(100);
  });
});

/** A value, with each file as its name, its type and its bytes in hex. */
async function shown(value) {
  if (value instanceof File)
    return `${value.name}|${value.type}|${Buffer.from(await value.arrayBuffer()).toString("hex")}`;
  if (Array.isArray(value)) return Promise.all(value.map(shown));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    await Promise.all(Object.entries(value).map(async ([key, item]) => [key, await shown(item)])),
  );
}

test.each([
  ["one", "", "\xff\x00", { one: "|text/plain|ff00" }],
  ["one", "", "a", { one: "|text/plain|61" }],
  ["one", "image/png", "", { one: "|image/png|" }],
  ["many", "", "a", { many: ["|text/plain|61"] }],
  ["many[]", "", "a", { many: ["|text/plain|61"] }],
  ["docs[0][scan]", "", "a", { docs: [{ scan: "|text/plain|61" }] }],
  ["other", "", "a", { other: "|text/plain|61" }],
  ["maybe", "", "a", { maybe: "|text/plain|61" }],
  ["maybe", "", "", { maybe: null }],
  ["photo", "", "id", { photo: "id" }],
  ["photo", "application/octet-stream", "a", { photo: "|application/octet-stream|61" }],
  ["any", "", "\xff", { any: "|text/plain|ff" }],
  ["any", "text/plain; charset=latin1", "\xe9", { any: "é" }],
  ["note", "application/octet-stream", "a", { note: "a" }],
])("a part with no file name is what the spec declares: %s, %j, %j", async (name, type, content, expected) => {
  const head = `Content-Disposition: form-data; name="${name}"\r\n${type && `Content-Type: ${type}\r\n`}`;
  const { status } = await send("/parts", {
    method: "POST",
    headers: { "content-type": "multipart/form-data; boundary=b" },
    body: Buffer.from(`--b\r\n${head}\r\n${content}\r\n--b--`, "latin1"),
  });
  expect([status, await shown(seen.at(-1).body)]).toEqual([204, expected]);
});

describeWith("curl", "curl", (curl) => {
  test("uploads a file with no name, and one whose name needs escapes", async () => {
    const run = promisify(execFile)(curl, [
      "-fsS",
      "-F",
      "one=<-",
      "-F",
      String.raw`many=x;filename="a\\b\"c"`,
      `${url}/parts`,
    ]);
    run.child.stdin.end(Buffer.from([0x89, 0xff]));
    await run;
    expect(await shown(seen.at(-1).body)).toEqual({ one: "|text/plain|89ff", many: ['a\\b"c|text/plain|78'] });
  });
});
