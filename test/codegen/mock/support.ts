import { onTestFinished, vi } from "vitest";
import { openMock } from "../../../codegen/mock/mock.js";
import { answer, listen, project, specOf } from "../support.js";

/** A mock on loopback, and what it has printed to the standard error. */
export async function mockOf(spec, others = {}, options = {}) {
  const printed = [];
  const spy = vi.spyOn(console, "error").mockImplementation((text) => void printed.push(text));
  onTestFinished(() => spy.mockRestore());
  const mock = await openMock({ spec: project(spec, others).spec, ...options });
  if (!mock) throw new Error(printed.join("\n"));
  const url = await listen(mock.app);
  const call = async (path, headers = {}, init = {}) => {
    const response = await fetch(url + path, { headers, redirect: "manual", ...init });
    const text = await response.text();
    const isJson = /[/+]json/.test(response.headers.get("content-type"));
    return { status: response.status, headers: response.headers, body: isJson && text ? JSON.parse(text) : text };
  };
  return { call, printed };
}

/** The answer of an operation whose body has this schema. */
export async function answerFor(schema, schemas = {}) {
  const { call, printed } = await mockOf(specOf({ "get /it": { responses: { 200: answer(schema) } } }, { schemas }));
  return { ...(await call("/it")), printed };
}
