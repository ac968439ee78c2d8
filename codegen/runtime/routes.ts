import type { Operation } from "./contract.js";

/** A path segment cut at its parameters: literals at the even places, names at the odd ones. */
type Segment = string[];

interface Route {
  operation: Operation;
  segments: Segment[];
}

export type Match = { operation: Operation; values: Map<string, string> } | { allow: string[] };

/** Finds a request's operation. Case and a trailing slash count, and literal segments win over templates. */
export function createMatcher(operations: readonly Operation[]): (method: string, path: string) => Match | undefined {
  const byLength = new Map<number, Route[]>();
  for (const operation of operations) {
    const segments = operation.path.split("/").map((segment) => {
      return segment.split(/\{([^{}]+)\}/).map((part, place) => (place % 2 ? part : canonical(asSent(part))));
    });
    const routes = byLength.get(segments.length) ?? [];
    routes.push({ operation, segments });
    byLength.set(segments.length, routes);
  }
  for (const routes of byLength.values()) routes.sort(mostLiteralFirst);

  return (method, path) => {
    const texts = canonical(path).split("/");
    const allow = new Set<string>();
    for (const { operation, segments } of byLength.get(texts.length) ?? []) {
      const values = new Map<string, string>();
      if (!segments.every((segment, place) => matchSegment(segment, texts[place] ?? "", values))) continue;
      if (operation.method === method) return { operation, values };
      allow.add(operation.method);
    }
    return allow.size > 0 ? { allow: [...allow] } : undefined;
  };
}

/** Escapes what a URL parser would, and keeps the escapes that the spec already has. */
function asSent(literal: string): string {
  return literal.replace(/[^!-~]+|["<>`]/g, encodeURIComponent);
}

/** Percent-escapes as RFC 3986 normalises them. Escaped separators stay escaped. */
function canonical(path: string): string {
  return path.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w~-]/.test(character) ? character : escaped.toUpperCase();
  });
}

function mostLiteralFirst(a: Route, b: Route): number {
  const weight = (segment: Segment = []): number =>
    segment.length === 1 ? Number.MAX_SAFE_INTEGER : segment.filter((_, place) => place % 2 === 0).join("").length;
  for (const [place, segment] of a.segments.entries()) {
    const difference = weight(b.segments[place]) - weight(segment);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** Works from the right, so `{name}.{ext}` takes the last dot, and in linear time, which a regexp would not. */
function matchSegment(segment: Segment, text: string, values: Map<string, string>): boolean {
  const [prefix = ""] = segment;
  if (segment.length === 1) return text === prefix;
  const suffix = segment.at(-1) ?? "";
  if (!text.startsWith(prefix) || !text.endsWith(suffix)) return false;
  let end = text.length - suffix.length;
  for (let place = segment.length - 2; place > 0; place -= 2) {
    const before = segment[place - 1] ?? "";
    const at = place === 1 ? 0 : text.lastIndexOf(before, end - before.length - 1);
    if (at < 0 || at + before.length >= end) return false;
    values.set(segment[place] ?? "", text.slice(at + before.length, end));
    end = at;
  }
  return true;
}
