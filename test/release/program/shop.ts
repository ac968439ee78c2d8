// A server and its client, written against the release's output for shop.yaml.
import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express, { type Request, type Response, type Router } from "express";
import type { ApiClient, ClientOptions, Input, Result } from "./api/client.js";
import { createApiClient, UnexpectedResponseError } from "./api/client.js";
import { basePath } from "./api/operations.js";
import type * as server from "./api/server.js";
import { createRouter, isRefusal, warmUp } from "./api/server.js";

type Principals = { token: { name: string }; key: string };
const seen: unknown[] = [];
const sent: [string | undefined, number, string | undefined, string | undefined][] = [];
const faults: [string, number, string | undefined][] = [];

const putOrder: server.Handler<"putOrder", Principals> = (request): server.Reply<"putOrder"> => {
  const { params, query, headers, cookies, credentials, contentType, body, req, res } = request;
  const texts: (string | undefined)[] = [query.tags?.[1], headers["x-trace"], cookies.shelf, credentials.token.name];
  seen.push(...texts, contentType, (req satisfies Request).method, (res satisfies Response).req === req);
  if (body.item === "bug") throw new Error("A bug.");
  if (body.item === "gone") return { refused: "sold_out", reason: "None left.", headers: { "retry-after": "5" } };
  return { status: 200, body: { id: params.id, item: body.item }, headers: { "x-version": 2 }, reason: "Stored." };
};

const handlers: server.Handlers<Principals> = {
  putOrder,
  async notesAddOne(request) {
    const text = typeof request.body === "string" ? request.body : await request.body.file.text();
    return { status: 200, body: new TextEncoder().encode(`${request.credentials.key ?? "nobody"}: ${text}`) };
  },
  getHealth: () => ({ status: 204 }),
};

const unknownToken: server.Refusal = { refused: "unauthorized", reason: "Unknown." };
const security: server.Authenticators<Principals> = {
  token: async (bearer, { operationId, scopes, req }) =>
    bearer === "good" ? { name: `${operationId} ${scopes.join()} ${req.method}` } : unknownToken,
  key: (key) => key,
};

const options: server.RouterOptions<Principals> = {
  handlers,
  security,
  checkedLast: ["token"],
  bodyLimit: 1000,
  depthLimit: 3,
  async around({ req, res }: server.Call, proceed: () => Promise<server.Answer>) {
    if (req.get("x-proxy") === "broken") return { status: 502, body: "<html>", contentType: "text/html" };
    if (req.get("x-proxy") === "own") return void res.status(204).set("x-own", "yes").end();
    const answer = await proceed();
    res.set("x-outcome", isRefusal(answer) ? answer.refused : String(answer.status));
    return answer;
  },
  onFault({ kind, status, message, scheme, cause }: server.Fault, { operationId }: server.AnyCall): server.Answer {
    faults.push([kind, status, cause instanceof Error && kind === "exception" ? cause.message : scheme]);
    if (operationId === undefined) return { status };
    return kind === "missing_credential" ? unknownToken : { refused: "invalid", reason: message };
  },
  async onSend({ status, code, reason }: server.Sent, { operationId, res }) {
    await Promise.resolve();
    res.set("x-sent", "yes");
    sent.push([operationId, status, code, reason]);
  },
};

const router: Router = createRouter<Principals>(options);
const listener = express()
  .use(basePath, router)
  .use("/plain", createRouter({ handlers, security }))
  .listen(0, "127.0.0.1");
await once(listener, "listening");
await (warmUp() satisfies Promise<void>);
const origin = `http://127.0.0.1:${(listener.address() as AddressInfo).port}`;
const clientOptions: ClientOptions = {
  baseUrl: origin + basePath,
  headers: { authorization: "Bearer good" },
  fetch: (request) => fetch(request),
  redirect: "error",
};
const api: ApiClient = createApiClient(clientOptions);
const order = (item: string, extra?: unknown): Input<"putOrder"> => ({
  params: { path: { id: 7 } },
  body: { item, extra },
});

const stored: Result<"putOrder"> = await api.putOrder({
  params: { path: { id: 7 }, query: { tags: ["a", "b"] }, header: { "x-trace": "t" }, cookie: { shelf: "top" } },
  body: { item: "tea" },
  signal: new AbortController().signal,
});
assert(stored.ok);
assert.deepEqual([stored.status satisfies 200, stored.code satisfies undefined], [200, undefined]);
assert.deepEqual(stored.data satisfies { id: number; item: string }, { id: 7, item: "tea" });
assert.deepEqual(seen, ["b", "t", "top", "putOrder write PUT", "application/json", "PUT", true]);
const added = ["x-version", "x-outcome", "x-sent"].map((name) => stored.response.headers.get(name));
assert.deepEqual(added, ["2", "200", "yes"]);

const gone = await api.putOrder(order("gone"));
assert(gone.code === "sold_out");
assert.deepEqual([gone.ok satisfies false, gone.status satisfies 400], [false, 400]);
assert.deepEqual(gone.error satisfies { code: "sold_out"; type: "input" }, { code: "sold_out", type: "input" });
assert.equal(gone.response.headers.get("retry-after"), "5");
assert.deepEqual(sent, [
  ["putOrder", 200, undefined, "Stored."],
  ["putOrder", 400, "sold_out", "None left."],
]);

const anonymous = await api.putOrder({ ...order("tea"), headers: { authorization: null } });
assert(anonymous.status === 401);
assert.equal(anonymous.code satisfies "unauthorized", "unauthorized");
const wrong = await api.putOrder({ ...order("tea"), headers: new Headers({ authorization: "Bearer bad" }) });
assert.equal(wrong.code, "unauthorized");
await api.putOrder(order("bug"));
await api.putOrder(order("x".repeat(1000)));
await api.putOrder(order("tea", [[[[]]]]));
const put = (path: string, type: string, body: string) =>
  fetch(origin + path, { method: "PUT", headers: { "content-type": type }, body });
await put("/v1/orders/7", "application/json", "{}");
await put("/v1/orders/7", "text/csv", "a");
assert.equal((await put("/v1/health", "text/csv", "a")).headers.get("allow")?.includes("GET"), true);
assert.deepEqual(faults, [
  ["missing_credential", 401, "token"],
  ["exception", 500, "A bug."],
  ["body_too_large", 413, undefined],
  ["unreadable_body", 400, undefined],
  ["invalid_request", 400, undefined],
  ["unsupported_media_type", 415, undefined],
  ["method_not_allowed", 405, undefined],
]);
"invalid_response" satisfies server.Fault["kind"];

const byDefault = await put("/plain/orders/7", "application/json", "{}");
const { code, message } = (await byDefault.json()) as Record<string, unknown>;
assert.deepEqual([byDefault.status, code, typeof message], [401, "missing_credential", "string"]);

const note = await api.notesAddOne({ contentType: "text/plain", body: "hi", headers: { "x-key": "k" } });
const upload = await api.notesAddOne({ contentType: "multipart/form-data", body: { file: new Blob(["file"]) } });
assert(note.ok && upload.ok);
const texts = [note.data, upload.data].map((bytes: Uint8Array) => new TextDecoder().decode(bytes));
assert.deepEqual(texts, ["k: hi", "nobody: file"]);

assert.equal((await api.getHealth()).status, 204);
assert.equal((await api.getHealth({ headers: { "x-proxy": "own" } })).response.headers.get("x-own"), "yes");
const broken: unknown = await api.getHealth({ headers: { "x-proxy": "broken" } }).catch((error) => error);
assert(broken instanceof UnexpectedResponseError);
assert.deepEqual(
  [broken.name, broken.status satisfies number, broken.body, broken.response.status],
  ["UnexpectedResponseError", 502, "<html>", 502],
);

listener.close();
listener.closeAllConnections();
console.log("done");
