import fc from "fast-check";
import { expect, test } from "vitest";
import { answer, failure, filesIn, generated, listen, object, project, ref, specOf, string, takes } from "./support.js";

const HEAD = "openapi: 3.1.0\ninfo: { title: T, version: '1' }\n";
const OK = "responses: { 204: { description: Done } }";
const paths = (text) => `${HEAD}paths:\n${text}\n`;
/** `text` is on line 6. */
const operation = (text) => paths(`  /a:\n    post:\n      ${text}\n      ${OK}`);
/** `text` is on line 9. */
const schema = (text) => `${operation("operationId: a")}components:\n  schemas: { A: ${text} }\n`;
const inPath = (name) => `parameters: [{ name: ${name}, in: path, required: true, schema: {} }]`;
const laughs = Array.from({ length: 9 }, (_, n) => `x-${n + 1}: &a${n + 1} [${Array(10).fill(`*a${n}`)}]`).join("\n");
const form = "{ schema: { properties: { a: { type: object } } }, encoding: { a: { style: pipeDelimited } } }";

/** The problems of a run, without the line that sums them up. */
const located = async (run) => (await run()).problems.filter((line) => !/^\d+ problems?\. /.test(line));

test.each([
  ["an empty file", "", 1, "the file is empty"],
  ["broken YAML", `${HEAD}paths:\n  /a: [\n  b: }`, 5, "not valid YAML or JSON"],
  ["a fence that was copied with the spec", `${HEAD}\`\`\``, 3, "this is Markdown"],
  ["a no-break space", HEAD.replace(" ", "\u00a0"), 1, "no-break space"],
  ["two documents", `${HEAD}---\n${HEAD}`, 3, "multiple documents"],
  ["a repeated key", paths(`  /a: {}\n  /a: {}`), 5, 'the key "/a" is repeated'],
  ["a repeated key in JSON", '{"openapi": "3.1.0",\n"paths": {"a:": 1},\n"paths": {}}', 3, "is repeated"],
  ["another Swagger", "swagger: '1.2'", 1, 'swagger must be "2.0"'],
  ["another version", "\nopenapi: 3.3.0", 2, 'not "3.3.0"'],
  ["no operations", `${HEAD}paths: {}`, 3, "no operations"],
  ["a misspelt field", operation("securty: []"), 6, '"securty" is not allowed here'],
  ["a field of the wrong type", operation("parameters: { name: a }"), 6, "parameters must be a list"],
  [
    "an unknown location",
    operation("parameters: [{ name: a, in: body, schema: {} }]"),
    6,
    "query, header, path, cookie",
  ],
  [
    "a status that is none",
    paths("  /a:\n    get:\n      responses:\n        20: { description: x }"),
    7,
    '"20" is not a status',
  ],
  ["an undeclared path parameter", paths(`  /a/{id}:\n    get: { ${OK} }`), 5, "path parameter id is not declared"],
  [
    "a stray path parameter",
    operation("parameters: [{ name: id, in: path, required: true, schema: {} }]"),
    6,
    "has no {id}",
  ],
  ["a query in a path", paths(`  /a?b=1:\n    get: { ${OK} }`), 4, "a path cannot have ?"],
  ["a repeated id", paths(`  /a:\n    get: { operationId: a-b }\n    put: { operationId: aB }`), 6, "already named aB"],
  [
    "routes that are the same",
    paths(["a", "b"].map((name) => `  /{${name}}: { get: { ${inPath(name)} } }`).join("\n")),
    5,
    "no request can tell /{b} from /{a}",
  ],
  ["an unknown scheme", operation("security: [{ key: [] }]"), 6, "key is not in components/securitySchemes"],
  ["a list of media types", operation("requestBody: { content: { 'a/b, c/d': {} } }"), 6, "is not a media type"],
  ["a styled part", operation(`requestBody: { content: { multipart/form-data: ${form} } }`), 6, "encoding of a"],
  [
    "objects in a list in a header",
    operation("parameters: [{ name: a, in: header, schema: { type: array, items: { type: object } } }]"),
    6,
    "nested values of a",
  ],
  ["a dangling $ref", schema("{ $ref: '#/components/schemas/B' }"), 9, "points to nothing"],
  ["a $ref to a missing file", schema("{ $ref: none.yaml }"), 9, "none.yaml: no such file"],
  ["a $ref to an anchor", schema("{ $ref: '#a' }"), 9, "JSON pointer"],
  ["a $ref to itself", operation("requestBody: { $ref: '#/paths/~1a/post/requestBody' }"), 6, "leads back to itself"],
  ["a schema made of itself", schema("{ allOf: [{ $ref: '#/components/schemas/A' }] }"), 9, "defined by itself"],
  ["a $dynamicRef", schema("{ $dynamicRef: '#a' }"), 9, "$dynamicRef is not supported"],
  ["an unknown type", schema("{ type: int }"), 9, '"int" is not a type'],
  [
    "required on a property",
    schema("{ properties: { a: { required: true } } }"),
    9,
    "required must be a list of names",
  ],
  ["a quoted bound", schema("{ maxLength: '5' }"), 9, "maxLength must be a number"],
  ["a broken pattern", schema("{ pattern: '(' }"), 9, "Unterminated group"],
  ["a pattern with no counterpart", schema("{ pattern: '\\Ga' }"), 9, "it has \\G"],
  ["a __proto__ key", schema("{ properties: { __proto__: {} } }"), 9, "__proto__ is not supported"],
  [
    "a __proto__ key in JSON",
    '{"openapi": "3.1.0",\n"__proto__": {}, "paths": {"/": {"get": {}}}}',
    2,
    "__proto__ is not supported",
  ],
  ["a circular alias", schema("&a { items: *a }"), 9, "use $ref for a cycle"],
  ["a billion laughs", `${HEAD}x-0: &a0 ha\n${laughs}`, 9, "aliases expand to over 1000000 values"],
  ["more than fits in memory", `${HEAD}x-a: [${"1,".repeat(1_000_001)}]`, 1, "over 1000000 entries"],
  ["endless nesting", `${HEAD}x-a: ${"[".repeat(300)}${"]".repeat(300)}`, 3, "deeper than 200 levels"],
])("%s is refused with its line and cause", async (_, text, line, cause) => {
  const { run, spec, folder } = project(text);
  const problems = await located(run);
  expect(problems).toEqual([expect.stringContaining(`${spec}:${line}:`)]);
  expect(problems[0]).toContain(cause);
  expect(problems[0]).not.toContain("\n");
  expect(Object.keys(filesIn(folder))).toEqual(["api.yaml", "package.json"]);
});

test("a fault in another file is located there", async () => {
  const { run, folder } = project(operation("requestBody: { $ref: body.yaml }"), {
    "body.yaml": "content: {}\nrequired: 1",
  });
  expect(await located(run)).toEqual([`${folder}/body.yaml:2:1: required must be boolean`]);
});

test("a spec over the size limit is refused unread", async () => {
  const { run } = project(Buffer.alloc(32 * 1024 * 1024 + 1, " "));
  expect((await run()).problems).toEqual([expect.stringContaining("is too large")]);
});

test("no address in a spec is ever fetched", async () => {
  const fetched = [];
  const url = await listen((req, res) => {
    fetched.push(req.url);
    res.end("{}");
  });
  const link = `{ $ref: '${url}/a.json' }`;
  for (const text of [schema(link), operation(`requestBody: ${link}`), schema(link.replace("http:", ""))]) {
    expect(await located(project(text).run)).toEqual([expect.stringContaining("is remote")]);
  }
  expect(await located(project(schema(`{ const: ${link} }`)).run)).toHaveLength(1);
  await generated(schema(`{ default: ${link}, example: ${link}, x-a: ${link}, $schema: '${url}' }`));
  expect(fetched).toEqual([]);
});

test("a spec with any one value replaced is either generated or refused with a location", async () => {
  const sound = specOf(
    {
      "post /a/{id}": {
        operationId: "a",
        security: [{ key: [] }],
        parameters: [{ name: "id", in: "path", required: true, style: "simple", schema: string }],
        ...takes(ref("Choice")),
        responses: { 400: { ...answer(failure("bad")), headers: { A: { schema: string } } } },
      },
    },
    {
      securitySchemes: { key: { type: "apiKey", in: "header", name: "Key" } },
      schemas: {
        Choice: { oneOf: [ref("Item")], discriminator: { propertyName: "a", mapping: { b: "Item" } } },
        Item: object({ a: { type: "array", items: string, maxItems: 1 } }, ["a"]),
      },
    },
    { servers: [{ url: "/{v}", variables: { v: { default: "1" } } }] },
  );
  const pathsOf = (value) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, item]) => [[key], ...pathsOf(item).map((rest) => [key, ...rest])])
      : [];
  const values = fc.constantFrom(undefined, null, true, false, -1, "", "text", [], [null], {}, { a: 1 }, { $ref: "#" });
  const { run, write, spec } = project(sound, {}, { runtimeOf: "." });
  const property = fc.asyncProperty(fc.constantFrom(...pathsOf(sound)), values, async (path, value) => {
    const damaged = JSON.parse(JSON.stringify(sound));
    path.slice(0, -1).reduce((holder, key) => holder[key], damaged)[path.at(-1)] = value;
    write("api.yaml", damaged);
    for (const problem of await located(run)) expect(problem.replace(spec, "")).toMatch(/^:\d+:\d+: /);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});
