import { join } from "node:path";
import { expect, test } from "vitest";
import { compile } from "./compiler.js";
import { answer, content, done, failure, generated, integer, object, ref, specOf, string, takes } from "./support.js";

const list = (items) => ({ type: "array", items });
const shop = specOf(
  {
    "post /orders/{id}": {
      operationId: "order",
      security: [{ token: [], proof: [] }, { token: [] }],
      parameters: [
        { name: "id", in: "path", required: true, schema: integer },
        { name: "dry", in: "query", schema: { type: "boolean" } },
      ],
      ...takes(ref("Order")),
      responses: {
        200: { ...answer(ref("Order")), headers: { "X-Left": { required: true, schema: integer } } },
        400: answer(failure("bad")),
        409: answer({ oneOf: [failure("taken", "conflict"), failure("locked")] }),
        "5XX": answer(object({ message: string }, ["message"])),
      },
    },
    "post /ping": {
      operationId: "ping",
      requestBody: content(string),
      responses: { ...done, 418: answer(failure("teapot")) },
    },
    "post /files": {
      operationId: "upload",
      ...takes(object({ file: { ...string, format: "binary" } }), "multipart/form-data"),
    },
  },
  {
    securitySchemes: {
      token: { type: "http", scheme: "bearer" },
      proof: { type: "apiKey", in: "header", name: "Proof" },
    },
    schemas: {
      Order: object({ id: { ...integer, readOnly: true }, item: string, count: { ...integer, default: 1 } }, [
        "id",
        "item",
      ]),
      Cat: object({ kind: { enum: ["cat"] }, lives: integer }),
      Dog: object({ kind: string }),
      Pet: { oneOf: [ref("Cat"), ref("Dog")], discriminator: { propertyName: "kind" } },
      Either: { ...object({ a: string, b: integer }), anyOf: [{ required: ["a"] }, { required: ["b"] }] },
      Grid: list({ allOf: [list(integer)] }),
      Counts: { ...object({ name: string }), additionalProperties: integer },
      Json: { anyOf: [string, list(ref("Json")), { type: "object", additionalProperties: ref("Json") }] },
      Free: { type: "object" },
      Named: { allOf: [true, { ...ref("Cat"), nullable: true }], required: ["lives"] },
    },
  },
);

const usage = `
import { createApiClient, type Result } from "./out/client.js";
import type { ErrorCodeOf } from "./out/errors.js";
import { createRouter, type Handler, type Handlers, isRefusal, type Refusal } from "./out/server.js";
import type { components } from "./out/types.js";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(value: Actual, ...proof: Same<Actual, Expected> extends true ? [] : [never]) => void;
// @ts-expect-error the helper itself can fail
is<string>()(1 as any);

interface Who { token: { user: string }; proof: string }
const body = { id: 1, item: "tea" };
const headers = { "X-Left": 1 };
const handlers: Handlers<Who> = {
  order: async ({ body: sent, params, query, credentials }) => {
    is<number>()(params.id);
    is<boolean | undefined>()(query.dry);
    is<string>()(sent.item);
    is<string>()(credentials.token.user);
    is<string | undefined>()(credentials.proof);
    if (query.dry) return { status: 503, body: { message: "" } };
    return sent.count ? { status: 200, body, headers } : { refused: "taken", reason: "" };
  },
  ping: (request) => {
    is<string | undefined>()(request.body);
    // @ts-expect-error this operation has no security
    request.credentials.token;
    return { status: 204 };
  },
  upload: ({ body }) => (is<string | undefined>()(body.file?.name), { status: 204 }),
};
const security = { token: () => ({ user: "" }), proof: async (text: string) => text };
createRouter<Who>({ handlers, security, checkedLast: ["proof"] });
// @ts-expect-error a missing handler
createRouter<Who>({ handlers: { order: handlers.order, ping: handlers.ping }, security });
// @ts-expect-error a missing authenticator
createRouter<Who>({ handlers, security: { token: security.token } });
// @ts-expect-error a principal of the wrong type
createRouter<Who>({ handlers, security: { ...security, proof: () => 1 } });

declare function order(handler: Handler<"order">): void;
// @ts-expect-error an undeclared status
order(() => ({ status: 201, body, headers }));
// @ts-expect-error another operation's code
order(() => ({ refused: "teapot", reason: "" }));
// @ts-expect-error a code under the wrong status
order(() => ({ status: 400, body: { code: "taken" } }));
// @ts-expect-error a missing header
order(() => ({ status: 200, body }));
// @ts-expect-error a response must have its readOnly property
order(() => ({ status: 200, body: { item: "" }, headers }));
// @ts-expect-error a body with a 204
export const ping: Handler<"ping"> = () => ({ status: 204, body });

declare const maybe: { value: 1 } | Refusal<"a" | "b">;
if (isRefusal(maybe)) is<"a" | "b">()(maybe.refused);
else is<{ value: 1 }>()(maybe);
is<"bad" | "taken" | "locked">()(null! as ErrorCodeOf<"order">);

const api = createApiClient({ baseUrl: "" });
await api.ping();
const result: Result<"order"> = await api.order({ params: { path: { id: 1 } }, body: { item: "tea" } });
if (result.ok) is<number>()(result.data.id);
if (result.status === 409) is<"taken" | "locked">()(result.code);
if (result.status === 502) is<string>()(result.error.message);
if (result.code === "taken") {
  is<409>()(result.status);
  is<"conflict" | undefined>()(result.error.type);
}
// @ts-expect-error data needs narrowing
result.data;
// @ts-expect-error an undeclared code
result.code === "teapot";
// @ts-expect-error an undeclared status
result.status === 404;
// @ts-expect-error a missing path parameter
api.order({ body });
// @ts-expect-error a missing body
api.order({ params: { path: { id: 1 } } });
// @ts-expect-error a missing address
createApiClient({});

declare function a<Name extends keyof components["schemas"]>(name: Name, value: components["schemas"][Name]): void;
a("Pet", { kind: "cat", lives: 9 });
a("Pet", { kind: "Dog" });
// @ts-expect-error the value on the wire, not the schema's name
a("Pet", { kind: "Cat" });
a("Either", { b: 1 });
// @ts-expect-error one of the two is required
a("Either", {});
a("Grid", [[1]]);
a("Counts", { name: "", other: 1 });
a("Json", ["", { a: [""] }]);
a("Free", { any: 1 });
a("Named", { lives: 1 });
// @ts-expect-error required beside allOf
a("Named", {});
`;

test("handlers and calls compile only as the spec declares them", async () => {
  const { folder } = await generated(shop, { "usage.ts": usage });
  expect(compile([join(folder, "usage.ts")])).toEqual([]);
});

test("the handlers that the report prints compile as they are", async () => {
  const { run, write, folder } = await generated(specOf({ "get /": {} }));
  write("api.yaml", shop);
  const { report } = await run();
  const pasted = report.slice(report.findIndex((line) => line.includes("to write")) + 1).join("\n");
  write("pasted.ts", `import type { Handlers } from "./out/server.js";\nexport const all: Handlers = {\n${pasted}\n};`);
  expect(compile([join(folder, "pasted.ts")])).toEqual([]);
});

test("text from a spec never becomes code", async () => {
  const texts = ["*/", "**//", '"', "'", "`", "\\", "\n", "\u2028", "\r", '"]', "$" + "{"].map(
    (mark) => `a${mark};escaped();/*`,
  );
  const operations = texts.map((text, place) => {
    const schema = {
      ...object({
        [text]: { enum: [text], title: text, description: text, format: text, default: text },
        code: { const: text },
      }),
      required: [text],
    };
    const parameters = [{ name: text, in: "query", description: text, schema: string }];
    const responses = { 400: { ...answer(schema), description: text } };
    const about = { operationId: `${place}${text}`, summary: text, description: text, security: [{ key: [text] }] };
    return [`post /${place}${text.replace(/[\\{]/, "")}`, { ...about, parameters, responses, ...takes(schema) }];
  });
  const schemas = Object.fromEntries(texts.map((text) => [text, { description: text }]));
  const securitySchemes = { key: { type: "apiKey", in: "query", name: texts.join() } };
  const top = { info: { title: texts.join(), version: "1" }, servers: [{ url: `/${texts.join()}` }] };
  const { out } = await generated(specOf(Object.fromEntries(operations), { schemas, securitySchemes }, top));

  // Nothing declares `escaped`, so a call of it would not compile.
  expect(compile([join(out, "server.ts"), join(out, "client.ts")])).toEqual([]);
  expect(Object.keys((await import(join(out, "errors.ts"))).errors)).toEqual([...texts].sort());
});
