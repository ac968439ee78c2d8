import { grouped } from "../lib/grouped.js";
import type { Origin } from "./origins.js";

/** One line of a change report, and one item of `diff --json`. */
export interface Change {
  breaking: boolean;
  kind: Kind;
  text: string;
  /** The operation that the text begins with. */
  operation?: string;
  /** The named schemas that have this change. */
  schemas?: string[];
}

/** "wire" is about requests and answers. A "rename" changes only a name in generated code. */
export type Kind = "wire" | "rename" | "not-compared";

export type Note = (breaking: boolean, text: string, kind?: Kind) => void;

/**
 * Who writes the value. A client is broken by less room in what it sends, and by more in what it gets. "exact" is a
 * request that may also have fields that its schema does not declare.
 */
export type Flow = "request" | "response" | "error" | "exact";

export function isInput(flow: Flow): boolean {
  return flow === "request" || flow === "exact";
}

/** A value that travels as text, by how a list would in its place: `a=1&a=2`, `a=1,2`, or in no such way. */
export type Text = "repeated" | "joined" | "single";

/** Where an operation has a schema. */
export interface Use {
  operation: string;
  /** Such as `response 200 body`. */
  part: string;
  flow: Flow;
  text?: Text | undefined;
}

/** A difference between two schemas, as seen from one use of them. */
export interface Finding {
  use: Use;
  /** From the use down to the value, such as `.items[]`. */
  path: string;
  /** The property that it concerns, if any, and what happened: `.name was removed`. */
  what: string;
  breaking: boolean;
  /** Empty if no named schema was edited: the schema is the operation's own, or one took another's place. */
  origins: Origin[];
}

/** Matches two lists by each key in turn, the surest first. What finds no match stands beside `undefined`. */
export function pairs<T extends object>(
  old: readonly T[],
  next: readonly T[],
  ...keys: ((item: T, isOld: boolean) => string)[]
): [was: T | undefined, is: T | undefined][] {
  const matches = new Map<T, T>();
  const unmatched = new Set(next);
  for (const keyOf of keys) {
    const waiting = grouped([...unmatched].reverse(), (item) => keyOf(item, false));
    for (const was of old) {
      const is = matches.has(was) ? undefined : waiting.get(keyOf(was, true))?.pop();
      if (is && unmatched.delete(is)) matches.set(was, is);
    }
  }
  return [
    ...old.map((was): [T, T | undefined] => [was, matches.get(was)]),
    ...[...unmatched].map((is): [undefined, T] => [undefined, is]),
  ];
}

/** Says each change once: at a use that it breaks if there is one, and else at the first. */
export function changesOf(findings: readonly Finding[]): Change[] {
  const sightings = grouped(findings, ({ use, path, what, origins }) =>
    origins.length > 0
      ? `${origins.map(({ location }) => location)} ${what}`
      : `${use.operation} ${use.part}${path}${what}`,
  );
  const edits = [...sightings.values()].flatMap((same) => same.find(({ breaking }) => breaking) ?? same.slice(0, 1));

  // Errors come as a family of schemas that change together, and a shared parameter or response as copies.
  const alike = grouped(edits, ({ use, path, what, breaking, origins }) => {
    const family =
      origins.length === 0 ? use.part : use.flow === "error" ? "" : origins.map(({ location }) => location);
    return `${breaking} ${family} ${path}${what}`;
  });
  return [...alike.values()].flatMap(([first, ...others]) => (first ? [changeOf(first, others)] : []));
}

function changeOf(first: Finding, others: Finding[]): Change {
  const { use, path, what, breaking } = first;
  const schemas = [...new Set([first, ...others].flatMap(({ origins }) => origins.map(({ name }) => name)))];
  const text = `${use.operation}: ${use.part}${path}${what}`;
  if (schemas.length > 0) {
    const label = `schema${schemas.length > 1 ? "s" : ""} ${schemas.join(", ")}`;
    return { breaking, kind: "wire", text: `${text} (${label})`, operation: use.operation, schemas };
  }
  const also = others.map((other) => other.use.operation).join(", ");
  return { breaking, kind: "wire", text: also ? `${text} (also in ${also})` : text, operation: use.operation };
}
