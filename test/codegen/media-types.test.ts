import { join } from "node:path";
import { expect, test } from "vitest";
import { compile } from "./compiler.js";
import { answer, done, generated, integer, load, object, serve, specOf, string, takes } from "./support.js";

const file = { ...string, format: "binary" };
const bytes = { ...string, format: "byte" };
const pet = object({ name: string }, ["name"]);
const offering = (schema, ...types) => ({
  description: "",
  content: Object.fromEntries(types.map((type) => [type, { schema }])),
});
const upload = object({ file, more: { type: "array", items: file }, photo: { oneOf: [file, string] } }, ["file"]);
const spec = specOf({
  "post /upload": { operationId: "upload", ...takes(upload, "multipart/form-data") },
  "get /pet": {
    operationId: "pet",
    parameters: [{ name: "id", in: "query", schema: integer }],
    responses: {
      200: offering(pet, "application/xml", "application/json"),
      404: offering(pet, "application/json", "text/html"),
    },
  },
  "get /logo": {
    operationId: "logo",
    responses: { 200: { description: "", content: { "application/json": { schema: pet }, "image/*": {} } }, ...done },
  },
  "post /echo": { operationId: "echo", ...takes(bytes, "*/*"), responses: { 200: answer(bytes, "*/*") } },
  "get /count": { operationId: "count", responses: { 200: offering(integer, "application/json", "text/plain") } },
});

const program = `
import { type ApiClient, createApiClient, createStreamClient, type Input, type Result } from "./out/client.js";
import type { OperationId } from "./out/operations.js";
import { createRouter, type Handler, type Handlers } from "./out/server.js";

const api = createApiClient({ baseUrl: "" });
type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
const is = <Wanted>() => <Given>(_: Given, ..._same: Same<Given, Wanted> extends true ? [] : [never]) => {};

// A handler has Files. A client, and a test of the handler, may give Blobs.
const upload: Handler<"upload"> = async ({ body }) => {
  const first: File = body.file;
  const names: string[] = [first, ...(body.more ?? [])].map(({ name }) => name);
  if (typeof body.photo === "object") names.push(body.photo.name);
  names.push((body.file as File).name, body.file instanceof File ? body.file.name : "", await body.file.text());
  new FormData().append("file", body.photo ?? new Blob([]));
  // @ts-expect-error
  body.file.path;
  await api.upload({ body });
  return { status: 204, reason: body.file.name.trim() };
};
export const takesBlob: Handler<"upload"> = (_: { body: { file: Blob } }) => ({ status: 204 });
declare const request: Parameters<Handler<"upload">>[0];
await upload({ ...request, body: { file: new Blob([]), more: [new Blob([])] } });
export const body: typeof request.body = { file: new Blob([]) };
await api.upload({ body: { file: new Blob([]) } });
export const logged = <Id extends OperationId>(handler: Handler<Id>): Handler<Id> => (given) => {
  console.log(given.req.url);
  return handler(given);
};

// A string may stand for bytes under */*, and for a text/plain that repeats the JSON schema.
const handlers: Handlers = {
  upload: logged<"upload">(upload),
  pet: ({ query }) => ({ status: 200, body: { name: String(query.id) } }),
  // @ts-expect-error
  logo: () => ({ status: 200, contentType: "image/png", body: "text" }),
  echo: ({ body }) => ({ status: 200, body: body.byteLength > 0 ? body : "empty" }),
  count: ({ req }) => (req.xhr ? { status: 200, contentType: "text/plain", body: 5 } : { status: 200, contentType: "text/plain", body: "5" }),
};
createRouter({ handlers: { ...handlers, upload: ({ body }) => ({ status: 204, reason: body.file.name }) } });
// @ts-expect-error
export const count: Handler<"count"> = () => ({ status: 200, body: "5" });
is<Uint8Array>()((await api.echo({ body: "text" })).data);
await api.echo({ body: new Uint8Array() });

// accept narrows a success.
const json = await api.pet({ accept: "application/json", params: { query: { id: 1 } } });
if (json.ok) is<{ name: string }>()(json.data);
else is<{ name: string } | string>()(json.error);
const xml = await api.pet({ accept: "application/xml" });
if (xml.ok) is<string>()(xml.data);
const png = await api.logo({ accept: "image/png" });
if (png.status === 200) is<Uint8Array>()(png.data);
else is<undefined>()(png.data);
const described = await api.logo({ accept: "application/json" });
if (described.status === 200) is<{ name: string }>()(described.data);
const unknown = await api.logo({ accept: String(1) });
if (unknown.status === 200) is<{ name: string } | Uint8Array>()(unknown.data);
// @ts-expect-error
await api.pet({ accept: "text/html" });
(await createStreamClient({ baseUrl: "" }).count({ accept: "text/plain" })).data.getReader();

// Without it, a method has the types that it always had.
declare const input: Input<"pet">;
is<Result<"pet">>()(await api.pet());
is<Result<"pet">>()(await api.pet(input));
declare const returned: Awaited<ReturnType<ApiClient["pet"]>>;
is<Result<"pet">>()(returned);
export const given: Parameters<ApiClient["pet"]> = [];
export const results: Promise<Result<"pet">>[] = [input].map(api.pet);
export const fake: Pick<ApiClient, "pet"> = {
  pet: async (call) => ({ ok: true, status: 200, data: String(call?.params?.query?.id), response: new Response() }),
};
export const wrapped: ApiClient = { ...api, pet: (call) => api.pet(call) };
export const stored: ApiClient["pet"] = async (): Promise<Result<"pet">> => returned;
`;

test("uploads, strings for bytes and `accept` have their types", async () => {
  const { folder } = await generated(spec, { "main.ts": program });
  expect(compile([join(folder, "main.ts")], { noUnusedParameters: true, noUnusedLocals: true })).toEqual([]);
});

test("a string for bytes under */* travels as text", async () => {
  const echo = ({ body, contentType }) => ({ status: 200, body: `${contentType} ${body}` });
  const { client } = await serve(await load(spec), { handlers: { echo } });
  expect(Buffer.from((await client.echo({ body: "é" })).data).toString()).toBe("text/plain é");
});
