import { describe, expect, it } from "vitest";
import { cli, run } from "../support/process.js";
import { answer, filesIn, generated, object, project, ref, specOf, string } from "./support.js";

const many = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, place) => make(place)));
const routes = (count, operation) => many(count, (place) => [`get /r${place}`, operation]);
const answering = (schema, schemas) => specOf({ "get /it": { responses: { 200: answer(schema) } } }, { schemas });
const LONG = "word ".repeat(20_000);
const wide = object(many(1000, (place) => [`p${place}`, string]));
const nested = (depth, wrap) => (depth === 0 ? string : wrap(nested(depth - 1, wrap)));

const aliasing = (count, use) =>
  `${JSON.stringify(answering(ref("A"), "HERE")).replace('"HERE"', `{ A: { description: &long "${LONG}", ${use(count)} } }`)}`;
const properties = (count) =>
  `properties: { ${Array.from({ length: count }, (_, n) => `p${n}: { description: *long }`)} }`;

const SMALL_BUT_HUGE = {
  "aliases of a description": aliasing(3000, properties),
  "fewer aliases of it": aliasing(300, properties),
  "aliases in a default": aliasing(5000, (count) => `default: [${Array(count).fill("*long")}]`),
  "a shared response's description": specOf(
    routes(2000, { responses: { 200: { $ref: "#/components/responses/R" } } }),
    {
      responses: { R: { description: LONG } },
    },
  ),
  "a shared response's schema": specOf(routes(2000, { responses: { 200: { $ref: "#/components/responses/R" } } }), {
    responses: { R: answer(wide) },
  }),
  "a shared parameter's enum": specOf(routes(2000, { parameters: [{ $ref: "#/components/parameters/P" }] }), {
    parameters: { P: { name: "p", in: "query", schema: { enum: Object.keys(many(9000, (n) => [`v${n}`])) } } },
  }),
  "error codes in every table": specOf(routes(1000, { responses: { 400: answer(ref("E")) } }), {
    schemas: { E: object({ code: { enum: Object.keys(many(5000, (n) => [`c${n}`])) } }) },
  }),
  "a fan of shared properties": answering(ref("L0"), {
    ...many(30, (n) => [`L${n}`, object(many(2, (key) => [`p${key}`, { properties: ref(`L${n + 1}/properties`) }]))]),
    L30: object({ end: string }),
  }),
  "index signatures within each other": answering(
    nested(40, (inner) => ({ ...object({ inner }), additionalProperties: string })),
  ),
  "a property that many members require": answering({
    ...object({ wide }),
    allOf: Array(5000).fill({ required: ["wide"] }),
  }),
};

describe("a small spec that expands to a huge output", () => {
  it.each(Object.entries(SMALL_BUT_HUGE))("is refused within a heap of 256 MB: %s", async (_, text) => {
    const { spec, out } = project(typeof text === "string" ? text : JSON.stringify(text));
    const args = ["--max-old-space-size=256", cli, "generate", "--spec", spec, "--out", out, "--lenient"];
    expect(await run(process.execPath, args)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^\S+api\.yaml:.* over the limit of \d+ characters.*\n$/),
    });
  });
});

describe("a pointer that passes through another $ref", () => {
  it("is followed, along a chain and into another file", async () => {
    const schemas = { Alias: ref("Next"), Next: { $ref: "real.json" } };
    const { out } = await generated(answering(ref("Alias/properties/inner/properties/id"), schemas), {
      "real.json": {
        ...object({ inner: { $ref: "#/$defs/Inner" } }),
        $defs: { Inner: object({ id: { const: "found" } }) },
      },
    });
    expect(filesIn(out)["types.ts"]).toMatch(/^ {8}id: "found";/m);
  });

  it.each([
    [{ A: ref("A/properties/id") }, "leads back to itself"],
    [{ A: ref("B"), B: ref("A") }, "leads back to itself"],
    [{ A: ref("B"), B: object({}) }, "points to nothing"],
  ])("is refused where it has no end: %j", async (schemas, cause) => {
    const { problems } = await project(answering(ref("A/properties/id"), schemas)).run();
    expect(problems.join("\n")).toContain(cause);
  });
});
