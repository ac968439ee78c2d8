import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { generate } from "../../../codegen/generate/generate.js";
import { compile } from "../compiler.js";
import { answer, filesIn, generated, integer, load, object, project, serve, specOf, string } from "../support.js";

const order = object({ id: { ...integer, format: "int64" }, note: string }, ["id"]);
const SPEC = specOf(
  {
    "get /order": {
      operationId: "getOrder",
      responses: { 200: answer({ ...order, example: { id: 7, extra: "*/" } }) },
    },
    "get /total": { operationId: "getTotal", responses: { 200: answer({ ...integer, example: "much" }) } },
    "get /file": { operationId: "getFile", responses: { 200: answer(string, "application/pdf") } },
    "get /never": { operationId: "getNever", responses: { 200: answer(false), default: answer(order) } },
    "get /secret": { operationId: "getSecret", security: [{ key: [] }] },
  },
  { securitySchemes: { key: { type: "apiKey", in: "header", name: "x-key" } } },
);

describe("generate --examples", () => {
  it.each([false, true])("serves everything under the user's own handlers (bigint: %s)", async (bigint) => {
    const api = await load(SPEC, {}, { examples: true, bigint });
    const { exampleHandlers } = await import(join(api.out, "examples.ts"));
    const handlers = { ...exampleHandlers, getTotal: () => ({ status: 200, body: 99 }) };
    const { send } = await serve(api, { handlers, security: { key: (key) => key === "right" } });
    expect(exampleHandlers.getOrder().body.id).toBe(bigint ? 7n : 7);
    expect((await send("/order")).body).toEqual({ id: 7, extra: "*/" });
    expect((await send("/total")).body).toBe(99);
    expect((await send("/file")).body).toMatch(/^%PDF-/);
    expect(await send("/never")).toMatchObject({ status: 501, body: { code: "no_valid_answer" } });
    expect((await send("/secret", { headers: { "x-key": "wrong" } })).status).toBe(401);
    expect((await send("/secret", { headers: { "x-key": "right" } })).status).toBe(204);
  });

  it("has the mock's last page, headers and real files", async () => {
    const headers = { Location: { schema: string, example: "https://api.invalid/a" }, Link: { schema: string } };
    const spec = specOf({
      "get /page": { responses: { 200: { ...answer(object({ has_more: { type: "boolean" } })), headers } } },
      "get /logo": { operationId: "getLogo", responses: { 200: answer(string, "image/png") } },
    });
    const api = await load(spec, {}, { examples: true });
    const { exampleHandlers } = await import(join(api.out, "examples.ts"));
    expect(exampleHandlers.getPage()).toMatchObject({ body: { has_more: false } });
    expect(exampleHandlers.getPage().headers).toEqual({ Location: "/a" });
    const png = Buffer.from(exampleHandlers.getLogo().body);
    expect(png.toString("latin1", 0, 4)).toBe("\x89PNG");
    expect([...inflateSync(png.subarray(png.indexOf("IDAT") + 4))]).toEqual([0, 128]);
    expect(compile([join(api.out, "examples.ts")])).toEqual([]);
  });

  it("is typed, and fills in nothing that is not spread", async () => {
    const app = `import { exampleHandlers } from "./out/examples.js";
      import { createRouter, type Handler } from "./out/server.js";
      const getOrder: Handler<"getOrder"> = () => ({ status: 200, body: { id: 1 } });
      const security = { key: () => ({ name: "Ada" }) };
      createRouter({ handlers: { ...exampleHandlers, getOrder }, security });
      createRouter<{ key: { name: string } }>({
        security,
        handlers: { ...exampleHandlers, getSecret: ({ credentials }) => ({ status: 204, reason: credentials.key.name }) },
      });
      // @ts-expect-error
      createRouter({ handlers: { getOrder }, security });
      // @ts-expect-error
      createRouter({ handlers: exampleHandlers });
      // @ts-expect-error
      createRouter({ handlers: { ...exampleHandlers, getOrder: exampleHandlers.getTotal }, security });`;
    const { folder } = await generated(SPEC, { "app.ts": app }, { examples: true });
    expect(compile([join(folder, "app.ts")], { noUnusedLocals: true })).toEqual([]);
  });

  it("refuses answers that are huge together", async () => {
    const large = { responses: { 200: answer({ ...string, minLength: 1_000_000 }) } };
    const made = project(
      specOf(Object.fromEntries(Array.from({ length: 400 }, (_, place) => [`get /${place}`, large]))),
    );
    expect((await generate(made, { examples: true })).problems).toEqual([expect.stringContaining("over the limit")]);
  });

  it("adds one file, says what it passed over, and takes the file away without the flag", async () => {
    const made = project(SPEC);
    const { report } = await generate(made, { examples: true });
    expect(report.join("\n")).toMatch(/api\.yaml:\d+:\d+: this example is passed over.*\n.*getNever.* answers 501/);
    const { "examples.ts": examples, ...others } = filesIn(made.out);
    expect(examples.match(/(?<=from ")[^"]+/g)).toEqual(["./operations.js", "./server.js"]);
    await generate(made);
    expect(filesIn(made.out)).toEqual(others);
  });
});

describe("generate", () => {
  it("prints five handlers and a count, and all when asked afterwards", async () => {
    const made = project(specOf(Object.fromEntries([..."abcdefgh"].map((name) => [`get /${name}`, {}]))));
    const printed = async (options) => (await generate(made, options)).report.join("\n");
    const first = await printed({});
    expect(first.match(/is not written yet/g)).toHaveLength(5);
    expect(first).toMatch(/8 handlers to write.*and 3 more: --all-handlers/s);
    expect((await printed({ allHandlers: true })).match(/is not written yet/g)).toHaveLength(8);
  });

  it("says to download a spec that is given as a URL", async () => {
    const { problems } = await generate({ ...project(""), spec: "https://api.invalid/openapi.yaml" });
    expect(problems).toEqual([expect.stringMatching(/^https:\/\/api\.invalid\/openapi\.yaml: is a URL.*download/)]);
  });
});
