import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import express from "express";
import { generate } from "../../codegen/generate/generate.js";
import { afterFile } from "../support/after-file.js";

export const root = fileURLToPath(new URL("../..", import.meta.url));

// Inside the project, so that generated code finds its dependencies.
mkdirSync(join(root, ".tmp"), { recursive: true });

/** With a package.json of its own, a run does not search this whole repository for handlers. */
const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
export const manifest = { type: "module", dependencies: { ...devDependencies, ...dependencies } };

/** A new folder with a spec in it, as `api.yaml`, and any other files. `options` are those of every run. */
export function project(spec, others = {}, { runtimeOf, ...options } = {}) {
  const folder = mkdtempSync(join(root, ".tmp", "codegen-"));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  const write = (name, content) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isData = typeof content !== "string" && !Buffer.isBuffer(content);
    writeFileSync(join(folder, name), isData ? JSON.stringify(content, null, 2) : content);
  };
  for (const [name, content] of Object.entries({ "api.yaml": spec, "package.json": manifest, ...others }))
    write(name, content);
  const target = { spec: join(folder, "api.yaml"), out: join(folder, "out"), runtimeOf };
  return { ...target, folder, write, run: (check = false) => generate(target, { ...options, check }) };
}

export async function generated(spec, others = {}, options = {}) {
  const made = project(spec, others, options);
  const { problems } = await made.run();
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return made;
}

/** Generates a spec and imports its output. All share the runtime's source, which is then transformed only once. */
export async function load(spec, others = {}, options = {}) {
  const { out } = await generated(spec, others, { runtimeOf: join(root, "codegen"), ...options });
  const names = ["server", "client", "operations", "errors"];
  return Object.assign({ out }, ...(await Promise.all(names.map((name) => import(join(out, `${name}.ts`))))));
}

export function filesIn(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, "utf8")]));
}

export async function listen(app) {
  const server = createServer(app);
  afterFile(() => server.close().closeAllConnections());
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves a generated API on loopback. A handler that is not given records its request and answers 204. */
export async function serve(api, { handlers = {}, ...options } = {}, app = express()) {
  const seen = [];
  const faults = [];
  const record = (request) => {
    seen.push(request);
    return { status: 204 };
  };
  const router = api.createRouter({
    handlers: { ...Object.fromEntries(Object.keys(api.operations).map((id) => [id, record])), ...handlers },
    onFault: (fault) => {
      faults.push(fault);
      return { status: fault.status, body: { kind: fault.kind, message: fault.message, scheme: fault.scheme } };
    },
    ...options,
  });
  const url = (await listen(app.use(api.basePath || "/", router))) + api.basePath;
  const send = async (path, init = {}) => {
    const response = await fetch(url + path, init);
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };
  const post = (path, body, headers = {}) =>
    send(path, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
  return { url, seen, faults, send, post, client: api.createApiClient({ baseUrl: url }) };
}

export const string = { type: "string" };
export const integer = { type: "integer" };
export const done = { 204: { description: "Done" } };
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
export const object = (properties, required = []) => ({ type: "object", properties, required });
export const content = (schema, type = "application/json") => ({ content: { [type]: { schema } } });
export const answer = (schema, type?) => ({ description: "An answer", ...content(schema, type) });
export const takes = (schema, type?) => ({ requestBody: { required: true, ...content(schema, type) } });
export const failure = (code, type = "failure") =>
  object({ code: { type: "string", enum: [code] }, type: { const: type } });

/** A spec from `{ "post /things": { operationId, ... } }`. Responses default to a 204. */
export function specOf(operations, components = {}, top = {}) {
  const paths = {};
  for (const [route, operation] of Object.entries(operations)) {
    const [method, path] = route.split(/ (.*)/s);
    paths[path] = { ...paths[path], [method]: { responses: done, ...operation } };
  }
  return { openapi: "3.1.0", info: { title: "Test", version: "1" }, paths, components, ...top };
}
