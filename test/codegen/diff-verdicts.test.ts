import { expect, test } from "vitest";
import { diff, gives, texts } from "./diffing.js";
import { answer, done, failure, integer, object, ref, specOf, string, takes } from "./support.js";

const act = (operation, components = {}, top = {}) =>
  specOf({ "post /a": { operationId: "act", ...operation } }, components, top);
const asks = (schema, more = {}) => act({ parameters: [{ name: "q", in: "query", schema, ...more }] });
const list = (items, more = {}) => ({ type: "array", items, ...more });
const closed = (properties) => ({ ...object(properties), additionalProperties: false });
const format = (schema, format) => ({ ...schema, format });
const answers = (responses) => act({ responses });
const lines = async (old, next) => (await texts(old, next)).map((line) => line.replace("act: ", ""));
const codes = async (old, next) => [(await diff(old, next)).code, (await diff(next, old)).code];
const number = { type: "number" };
const prefixed = (prefix) => ({ ...string, pattern: `^${prefix}_` });
const either = (...names) => ({
  ...object(Object.fromEntries(names.map((name) => [name, string]))),
  oneOf: names.map((name) => ({ required: [name] })),
});
const tagged = (kind, more) => object({ kind: { const: kind }, ...more }, ["kind"]);

// The second schema of each row takes all that the first does, and more.
test.each([
  ["int32 to int64", format(integer, "int32"), format(integer, "int64")],
  ["float to double", format(number, "float"), format(number, "double")],
  ["a format dropped", format(string, "uuid"), string],
  ["uri to uri-reference", format(string, "uri"), format(string, "uri-reference")],
  ["a bound made inclusive", { ...number, exclusiveMinimum: 0 }, { ...number, minimum: 0 }],
  ["a finer step", { ...number, multipleOf: 0.1 }, { ...number, multipleOf: 0.01 }],
  ["integer to number", { ...integer, maximum: 5 }, { ...number, maximum: 5 }],
  ["a wider pattern", { ...string, pattern: "^[a-z]{1,64}$" }, { ...string, pattern: "^[\\w-.]{1,255}$|^$" }],
  ["an enum to a pattern", { enum: ["a", "b"] }, { ...string, pattern: "^[a-z]$" }],
  ["a range to a longer enum", { ...integer, minimum: 1, maximum: 2 }, { enum: [1, 2, 3] }],
  ["a choice to its whole type", { anyOf: [format(string, "date"), format(string, "uuid")] }, string],
  ["another option", { oneOf: [tagged("a"), tagged("b")] }, { oneOf: [tagged("a"), tagged("b"), tagged("c")] }],
  ["another format", format(string, "date"), { oneOf: [format(string, "date"), format(string, "date-time")] }],
  ["another prefix", prefixed("a"), { oneOf: [prefixed("a"), prefixed("b")] }],
  ["a format to a pattern", format(string, "uuid"), { ...string, pattern: "^[\\w-]+$" }],
  ["an overlapping oneOf to anyOf", { oneOf: [integer, number] }, { anyOf: [integer, number] }],
  ["a closed object opened", closed({ a: string }), object({ a: string })],
  ["unevaluated fields", { allOf: [object({ a: string })], unevaluatedProperties: false }, object({ a: string })],
  [
    "the values of a map",
    { type: "object", additionalProperties: integer },
    { type: "object", additionalProperties: number },
  ],
  ["a longer tuple", list(false, { prefixItems: [string] }), list(false, { prefixItems: [string, string] })],
  ["less that is ruled out", { ...string, not: { enum: ["a", "b"] } }, { ...string, not: { const: "a" } }],
  ["uniqueItems dropped", list(string, { uniqueItems: true }), list(string)],
])("%s breaks an answer, and the way back breaks a request", async (_, narrow, wide) => {
  expect(await codes(act(takes(narrow)), act(takes(wide)))).toEqual([0, 1]);
  expect(await codes(act(gives(narrow)), act(gives(wide)))).toEqual([1, 0]);
});

test.each([
  ["a hint", string, format(string, "password")],
  ["a bound that binds nothing", list(string), list({ ...string, minLength: 0, pattern: ".*" }, { minItems: 0 })],
  [
    "the widest format",
    object({ a: integer, b: number }),
    object({ a: format(integer, "int64"), b: format(number, "double") }),
  ],
  ["another way to write a bound", { ...integer, exclusiveMinimum: 0 }, { ...integer, minimum: 1 }],
  ["a bound that an enum meets", { enum: ["a"] }, { enum: ["a"], maxLength: 5 }],
  ["a bound that a format meets", format(string, "date"), { ...format(string, "date"), maxLength: 10 }],
  ["a length that a pattern meets", prefixed("a"), { ...prefixed("a"), minLength: 2 }],
  ["a high bound that a format meets", format(string, "uuid"), { ...format(string, "uuid"), maxLength: 65535 }],
  ["both booleans", { type: "boolean" }, { enum: [true, false] }],
  ["anyOf to a oneOf with no overlap", { anyOf: [tagged("a"), string] }, { oneOf: [tagged("a"), string] }],
])("%s breaks nothing", async (_, one, other) => {
  const both = (schema) => act({ ...takes(schema), ...gives(schema) });
  expect(await codes(both(one), both(other))).toEqual([0, 0]);
});

const form = (properties, encoding = {}, type = "application/x-www-form-urlencoded") =>
  act({ requestBody: { content: { [type]: { schema: object(properties), encoding } } } });
const upload = (schema) => form({ file: schema }, {}, "multipart/form-data");
const header = (schema) => answers({ 204: { description: "", headers: { "X-A": { schema } } } });
const scheme = (key) => act({ security: [{ key: [] }] }, { securitySchemes: { key } });
const inHeader = (name) => scheme({ type: "apiKey", in: "header", name });

// The exit code from the first spec to the second, and back.
test.each([
  ["date to date-time", act(gives(format(string, "date"))), act(gives(format(string, "date-time"))), 1, 1],
  ["a field in a closed request", act(takes(closed({}))), act(takes(closed({ a: string }))), 0, 1],
  ["a field in a closed answer", act(gives(closed({}))), act(gives(closed({ a: string }))), 1, 1],
  ["a field of a free-form request", act(takes({ type: "object" })), act(takes(object({ a: string }))), 1, 0],
  ["the first field of an empty request", act(takes(object({}))), act(takes(object({ a: string }))), 0, 0],
  ["a third field to choose from", act(takes(either("a", "b"))), act(takes(either("a", "b", "c"))), 0, 1],
  ["an id to a comma list", asks(format(string, "uuid")), asks(list(format(string, "uuid")), { explode: false }), 0, 1],
  ["a comma list to its text", asks(list(string), { explode: false }), asks(string), 0, 0],
  ["a parameter to a list", asks(string), asks(list(string)), 0, 1],
  ["a parameter to a list of two", asks(string), asks(list(string, { minItems: 2 })), 1, 1],
  ["a parameter to a list of others", asks(string), asks(list(integer)), 1, 1],
  ["a number to a comma list", asks(integer), asks(list(integer), { explode: false }), 0, 1],
  ["a text that may hold a comma", asks({ enum: ["a,b"] }), asks(list({ enum: ["a,b"] }), { explode: false }), 1, 1],
  ["a parameter's number to text", asks(integer), asks(string), 0, 1],
  ["a parameter's enum to text", asks({ enum: [1, 2] }), asks({ enum: ["1", "2"] }), 0, 0],
  ["a body's number to text", act(takes(integer)), act(takes(string)), 1, 1],
  ["a header's number to text", header(integer), header(string), 1, 0],
  ["a style that a scalar ignores", asks(string), asks(string, { style: "pipeDelimited", explode: false }), 0, 0],
  ["a list's style", asks(list(string)), asks(list(string), { explode: false }), 1, 1],
  ["a form's field to a list", form({ a: string }), form({ a: list(string) }), 0, 1],
  [
    "the style of a form's field",
    form({ a: list(string) }),
    form({ a: list(string) }, { a: { explode: false } }),
    1,
    1,
  ],
  ["a file to several", upload(format(string, "binary")), upload(list(format(string, "binary"))), 0, 1],
  ["a file to text", upload(format(string, "binary")), upload(string), 1, 1],
  ["a request's type to a range", act(takes(string, "image/png")), act(takes(string, "image/*")), 0, 1],
  ["an answer's range to a type", answers({ 200: answer(object({}), "*/*") }), act(gives(object({}))), 0, 1],
  ["another success", act(gives(string)), answers({ 200: answer(string), ...done }), 1, 0],
  ["a status to its range", act(gives(string)), act(gives(string, "2XX")), 1, 0],
  [
    "an error's body under a range",
    act(gives(object({ a: string }), 404)),
    act(gives(object({ a: integer }), "4XX")),
    1,
    1,
  ],
  ["an error's body to text", act(gives(failure("a"), 400)), act(gives(string, 400)), 1, 1],
  ["the case of a key's header", inHeader("X-Key"), inHeader("x-key"), 0, 0],
  ["a key's header", inHeader("X-Key"), inHeader("X-Token"), 1, 1],
  ["an operation's own server", act({}), act({ servers: [{ url: "/files" }] }), 1, 1],
  ["the base path", act({}), act({}, {}, { servers: [{ url: "/v2" }] }), 1, 1],
])("%s", async (_, one, other, ...expected) => {
  expect(await codes(one, other)).toEqual(expected);
});

test("a change behind a reference is found under any keyword", async () => {
  const without = (values) => act(takes({ not: ref("Banned") }), { schemas: { Banned: { enum: values } } });
  expect(await codes(without(["a"]), without(["a", "b"]))).toEqual([1, 0]);
});

test("an option that a catch-all allowed before is listed, and breaks nothing", async () => {
  const specWith = (...options) => act(gives({ anyOf: [...options, { type: "object" }] }));
  expect(await lines(specWith(), specWith(tagged("a")))).toEqual(['response 200 body now lists object (kind "a")']);
});

test("a choice that is too large to spell out is still compared", async () => {
  const choice = (name, last) => ({
    anyOf: [...Array.from({ length: 50 }, (_, place) => tagged(`${name}${place}`)), last],
  });
  const specWith = (maxLength) => act(takes({ allOf: [choice("a", string), choice("b", { ...string, maxLength })] }));
  expect(await codes(specWith(9), specWith(5))).toEqual([1, 0]);
});

test("another option of a oneOf is harmless, until there are too many with no tag to tell", async () => {
  const specWith = (length) => act(takes({ oneOf: Array.from({ length }, (_, place) => prefixed(place)) }));
  expect(await lines(specWith(20), specWith(21))).toEqual(["request body can now be string (^20_)"]);
  expect(await lines(specWith(250), specWith(251))).toContainEqual(
    expect.stringMatching(/^! .* may match two options/),
  );
});

test("a field that one direction does not carry counts only in the other", async () => {
  const specWith = (field) =>
    act({ ...takes(ref("A")), ...gives(ref("A")) }, { schemas: { A: object({ a: field }, ["a"]), S: string } });
  expect(await lines(specWith(string), specWith({ ...ref("S"), writeOnly: true }))).toEqual([
    "! response 200 body.a is now write-only (schema A)",
  ]);
  expect(await lines(specWith(string), specWith({ ...string, readOnly: true }))).toEqual([
    "! request body.a is now read-only (schema A)",
  ]);
  expect(await lines(specWith({ ...string, readOnly: true }), specWith(string))).toEqual([
    "! request body.a is no longer read-only, and is required (schema A)",
  ]);
  expect(
    await codes(specWith({ ...string, readOnly: true }), specWith({ ...string, readOnly: true, maxLength: 5 })),
  ).toEqual([0, 1]);
  expect(
    await codes(specWith({ ...string, writeOnly: true }), specWith({ ...string, writeOnly: true, maxLength: 5 })),
  ).toEqual([1, 0]);
});

test("defaults and deprecations are listed, and break nothing", async () => {
  const specWith = (deprecated, size) =>
    act(
      {
        deprecated,
        parameters: [{ name: "q", in: "query", deprecated, schema: { ...ref("Size"), deprecated, default: size } }],
        ...takes(object({ a: { enum: [1, 2], default: size }, b: { ...string, deprecated } })),
      },
      { schemas: { Size: { ...integer, default: 5 } } },
    );
  expect(await lines(specWith(false, 1), specWith(true, 2))).toEqual([
    "the operation is now deprecated",
    "query parameter q is now deprecated",
    "query parameter q has default 2, was 1",
    "request body.a has default 2, was 1",
    "request body.b is now deprecated",
  ]);
});

const byId = (...names) => ({
  operationId: "act",
  parameters: names.map((name) => ({ name, in: "path", required: true, schema: string })),
});
const guarded = (name) => {
  const security = [{ [name]: [] }];
  return specOf(
    { "get /a": {}, "get /b": {} },
    { securitySchemes: { [name]: { type: "http", scheme: "bearer" } } },
    { security },
  );
};
const pets = (name, more) =>
  act(
    { ...takes(ref(name)), ...gives(list(ref(name))) },
    { schemas: { [name]: object({ id: { ...integer, readOnly: true }, ...more }, ["id"]) } },
  );

test.each([
  [
    specOf({ "get /{a}/{b}": byId("a", "b") }),
    specOf({ "get /{a}/{id}": byId("id", "a") }),
    ["! path parameter id was renamed from b"],
  ],
  [
    asks(string, { in: "header", name: "x-a" }),
    asks(string, { in: "header", name: "X-A" }),
    ["! header parameter X-A was renamed from x-a"],
  ],
  [guarded("key"), guarded("token"), ["! the security scheme token was renamed from key"]],
  [pets("Pet"), pets("Animal"), ["! the schema Animal was renamed from Pet"]],
  [
    pets("Pet"),
    pets("Animal", { a: string }),
    ["! the schema Animal was renamed from Pet", "request body.a was added", "response 200 body[].a was added"],
  ],
  [
    specOf({ "get /a": { operationId: "next" }, "get /b": { operationId: "next_1", ...gives(string) } }),
    specOf({ "get /a": { operationId: "nextA" }, "get /b": { operationId: "next", ...gives(string) } }),
    ["! nextA: the operation was renamed from next", "! next: the operation was renamed from next_1"],
  ],
])("a rename is one line: $2", async (old, next, expected) => {
  expect(await lines(old, next)).toEqual(expected);
});

test("a prefix that moves between the server and the paths moves no route, also under --common", async () => {
  const [old, next] = [act({}, {}, { servers: [{ url: "/v1" }] }), specOf({ "post /v1/a": { operationId: "act" } })];
  expect(await lines(old, next)).toEqual(['the base path is now "", was "/v1"']);
  expect((await diff(old, next, "--common")).code).toBe(0);
});
