import type { Contract, DeclaredResponse, Media, Operation, Parameter, Schema } from "../runtime/shared/contract.js";
import { SchemaSet } from "../spec/schema-set.js";
import { type Change, changesOf, type Flow, type Use } from "./findings.js";
import { SchemaComparison } from "./schema-changes.js";

/** What differs between two versions of an API, and which of it breaks a client of the older one. */
export function findChanges(old: Contract, next: Contract): Change[] {
  const changes: Change[] = [];
  const note: Note = (breaking, text) => changes.push({ breaking, text });
  const schemas = new SchemaComparison(new SchemaSet(old.schemas), new SchemaSet(next.schemas));

  if (old.basePath !== next.basePath) note(true, `the base path is now "${next.basePath}", was "${old.basePath}"`);
  for (const [name, was, is] of pairs(
    Object.entries(old.securitySchemes),
    Object.entries(next.securitySchemes),
    ([key]) => key,
  )) {
    if (was && is && JSON.stringify(was) !== JSON.stringify(is)) {
      note(true, `the security scheme ${name} is now ${JSON.stringify(is[1])}, was ${JSON.stringify(was[1])}`);
    }
  }

  // An operation whose id is gone was renamed if a new id has its route.
  const oldIds = new Set(old.operations.map(({ id }) => id));
  const nextIds = new Set(next.operations.map(({ id }) => id));
  const keyOf = (each: Operation): string => (oldIds.has(each.id) && nextIds.has(each.id) ? each.id : routeKey(each));
  for (const [, was, is] of pairs(old.operations, next.operations, keyOf)) {
    const operation = (is ?? was)?.id ?? "";
    const note: Note = (breaking, text) => changes.push({ breaking, text: `${operation}: ${text}`, operation });
    const compare: Compare = (before, after, use) => schemas.compare(before, after, { ...use, operation });
    if (was && is) compareOperation(was, is, note, compare);
    else if (was) note(true, `the operation was removed (${routeOf(was)})`);
    else if (is) note(false, `the operation was added (${routeOf(is)})`);
  }
  return [...changes, ...changesOf(schemas.findings)];
}

type Compare = (before: Schema | undefined, after: Schema | undefined, use: Omit<Use, "operation">) => void;
type Note = (breaking: boolean, text: string) => void;

function routeOf({ method, path }: Operation): string {
  return `${method} ${path}`;
}

/** The same for two routes that no request can tell apart. */
export function routeKey({ method, path }: Pick<Operation, "method" | "path">): string {
  return `${method} ${path.replace(/\{[^{}]+\}/g, "{}")}`;
}

function pairs<T>(
  old: readonly T[],
  next: readonly T[],
  keyOf: (item: T) => string,
): [string, T | undefined, T | undefined][] {
  const was = new Map(old.map((item) => [keyOf(item), item]));
  const is = new Map(next.map((item) => [keyOf(item), item]));
  return [...new Set([...was.keys(), ...is.keys()])].map((key) => [key, was.get(key), is.get(key)]);
}

function compareOperation(old: Operation, next: Operation, note: Note, compare: Compare): void {
  if (old.id !== next.id) note(true, `the operation was renamed from ${old.id}`);
  if (routeOf(old) !== routeOf(next)) note(true, `the route is now ${routeOf(next)}, was ${routeOf(old)}`);
  compareSecurity(old, next, note);
  compareParameters(old.parameters, next.parameters, "", "request", note, compare);

  const required = next.body?.required ?? false;
  if (old.body && next.body) {
    if (old.body.required !== required) note(required, `request body is now ${required ? "required" : "optional"}`);
    compareContent(old.body.content, next.body.content, "request body", "request", note, compare);
  } else if (next.body) note(required, `request body was added${required ? ", and is required" : ""}`);
  else if (old.body) note(false, "request body was removed");

  for (const [status, was, is] of pairs(old.responses, next.responses, (response) => response.status)) {
    const where = `response ${status}`;
    const isFailure = /^[45d]/.test(status);
    const codes = (response?: DeclaredResponse): string => (response?.codes ? ` (${response.codes.join(", ")})` : "");
    if (!was || !is) note(!isFailure, `${where} was ${is ? "added" : "removed"}${codes(is ?? was)}`);
    else {
      compareParameters(was.headers ?? [], is.headers ?? [], `${where} `, "response", note, compare);
      compareContent(was.content, is.content, `${where} body`, isFailure ? "error" : "response", note, compare);
    }
  }
}

function compareSecurity(old: Operation, next: Operation, note: Note): void {
  const needs = ({ security }: Operation): string[][] =>
    (security.length > 0 ? security : [[]]).map((alternative) =>
      alternative.flatMap(({ scheme, scopes }) => [scheme, ...scopes.map((scope) => `${scheme}:${scope}`)]).sort(),
    );
  const show = (all: string[][]): string =>
    all
      .map((each) => each.join(" + ") || "nothing")
      .sort()
      .join(" or ");
  const [was, is] = [needs(old), needs(next)];
  if (show(was) === show(is)) return;
  const stillAdmitted = was.every((held) => is.some((asked) => asked.every((item) => held.includes(item))));
  note(!stillAdmitted, `security now asks for ${show(is)}, was ${show(was)}`);
}

function compareParameters(
  old: Parameter[],
  next: Parameter[],
  at: string,
  flow: Flow,
  note: Note,
  compare: Compare,
): void {
  const isInput = flow === "request";
  const keyOf = (each: Parameter): string => `${each.in} ${each.in === "header" ? each.name.toLowerCase() : each.name}`;
  for (const [, was, is] of pairs(old, next, keyOf)) {
    const where = `${at}${(is ?? was)?.in}${isInput ? " parameter" : ""} ${(is ?? was)?.name}`;
    const required = is?.required ?? false;
    if (!is) note(!isInput, `${where} was removed`);
    else if (!was) note(isInput && required, `${where} was added${required ? ", and is required" : ""}`);
    else {
      if (was.required !== is.required)
        note(required === isInput, `${where} is now ${required ? "required" : "optional"}`);
      if (was.style !== is.style || (was.explode !== is.explode && is.shape !== "scalar")) {
        note(true, `${where} is now written in style ${is.style}, explode ${is.explode}`);
      }
      compare(was.schema, is.schema, { part: where, flow });
    }
  }
}

function compareContent(old: Media[], next: Media[], where: string, flow: Flow, note: Note, compare: Compare): void {
  for (const [type, was, is] of pairs(old, next, (media) => media.type)) {
    if (!was || !is) note(!is, `${where} can ${is ? "now" : "no longer"} be ${type}`);
    else compare(was.schema, is.schema, { part: next.length > 1 ? `${where} (${type})` : where, flow });
  }
}
