// Judges answers by the spec files themselves, with none of the generated code.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect } from "vitest";
import { parse } from "yaml";
import { root } from "./process.js";

const ajv = addFormats(new Ajv2020({ strict: false }));
const specs = ["openapi.yaml", "server/control/openapi.yaml", "server/management/openapi.yaml"].map((file, index) => {
  const document = parse(readFileSync(join(root, file), "utf8"));
  ajv.addSchema(document, `spec${index}`);
  return { id: `spec${index}`, document };
});

/** The value at a path in a spec, through any `$ref`, and the path where it really is. */
function follow({ document }: (typeof specs)[number], path: string[]) {
  const value = path.reduce((node, key) => node?.[key], document);
  return value?.$ref ? follow({ id: "", document }, value.$ref.split("/").slice(1)) : { value, path };
}

function expectValid(id: string, path: string[], value: unknown) {
  const pointer = path.map((key) => key.replaceAll("/", "~1")).join("/");
  const validate = ajv.getSchema(`${id}#/${pointer}`);
  expect(validate?.(value), `${path.join(" ")}: ${ajv.errorsText(validate?.errors)}`).toBe(true);
}

function templateOf(pathname: string) {
  const templates = specs.flatMap(({ document }) => Object.keys(document.paths));
  return templates.find((path) => RegExp(`^${path.replace(/\{\w+\}/g, "[^/]+")}$`).test(pathname)) ?? pathname;
}

export async function expectInSpec(method: string, url: string, response: Response) {
  const text = await response.clone().text();
  if (response.status >= 400) {
    const isManagement = new URL(url).pathname.startsWith("/v2/session/apps");
    expect(Object.keys(JSON.parse(text))).toEqual(isManagement ? ["code", "status", "message"] : ["code", "type"]);
    expect(response.headers.get("X-Stub-Reason")).toMatch(/^[ -~]{10,}$/);
    expect(response.headers.get("X-Stub-Reason")).not.toMatch(/eyJ[\w-]{8}|rft_/);
  }
  const at = ["paths", templateOf(new URL(url).pathname), method.toLowerCase()];
  const spec = specs.find((each) => follow(each, at).value);
  // The main spec tells of inactive_user in words alone: see docs/management.md.
  if (!spec || text === '{"code":"inactive_user","type":"forbidden"}') return;

  const { value: declared, path } = follow(spec, [...at, "responses", String(response.status)]);
  expect(declared, `${at.join(" ")} does not declare ${response.status} ${text}`).toBeDefined();
  for (const name of Object.keys(declared.headers ?? {})) {
    const header = follow(spec, [...path, "headers", name]);
    const sent = response.headers.get(name);
    if (sent !== null || header.value.required) expectValid(spec.id, [...header.path, "schema"], sent);
  }
  if (!declared.content) return expect(text).toBe("");
  expect(response.headers.get("Content-Type")).toMatch(/^application\/json\b/);
  expectValid(spec.id, [...path, "content", "application/json", "schema"], JSON.parse(text));
}

/** `fetch`, failing the test on any answer outside the spec. */
export async function checkedFetch(input: Request | string, init?: RequestInit) {
  const request = new Request(input, init);
  const response = await fetch(request);
  await expectInSpec(request.method, request.url, response);
  return response;
}
