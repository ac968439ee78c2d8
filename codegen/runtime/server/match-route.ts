/** A path segment cut at its parameters: literals at the even places, names at the odd ones. */
type Segment = string[];

export interface Route {
  method: string;
  path: string;
}

interface Entry<Target> {
  route: Target;
  segments: Segment[];
}

export type Match<Target> = { route: Target; values: Map<string, string> } | { allow: string[] };
export type Matcher<Target> = (method: string, path: string) => Match<Target> | undefined;

/** Finds a request's route. Case and a trailing slash count, and literal segments win over templates. */
export function createMatcher<Target extends Route>(routes: readonly Target[]): Matcher<Target> {
  const byLength = new Map<number, Entry<Target>[]>();
  for (const route of routes) {
    const segments = route.path.split("/").map((segment) => {
      return segment.split(/\{([^{}]+)\}/).map((part, place) => (place % 2 ? part : canonical(asSent(part))));
    });
    const entries = byLength.get(segments.length) ?? [];
    entries.push({ route, segments });
    byLength.set(segments.length, entries);
  }
  for (const entries of byLength.values()) entries.sort(mostLiteralFirst);

  return (method, path) => {
    const texts = canonical(path).split("/");
    const allow = new Set<string>();
    for (const { route, segments } of byLength.get(texts.length) ?? []) {
      if (segments.some((segment, place) => segment.length === 1 && segment[0] !== texts[place])) continue;
      const values = new Map<string, string>();
      if (!segments.every((segment, place) => matchSegment(segment, texts[place] ?? "", values))) continue;
      if (route.method === method || (route.method === "GET" && method === "HEAD")) return { route, values };
      allow.add(route.method);
      if (route.method === "GET") allow.add("HEAD");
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

function mostLiteralFirst(a: Entry<Route>, b: Entry<Route>): number {
  const weight = (segment: Segment = []): number =>
    segment.length === 1 ? Number.MAX_SAFE_INTEGER : segment.filter((_, place) => place % 2 === 0).join("").length;
  for (const [place, segment] of a.segments.entries()) {
    const difference = weight(b.segments[place]) - weight(segment);
    if (difference !== 0) return difference;
  }
  // A GET answers HEAD only where the spec has no HEAD of its own.
  return Number(b.route.method === "HEAD") - Number(a.route.method === "HEAD");
}

/** Works from the right, so `{name}.{ext}` takes the last dot, and in linear time, which a regexp would not. */
function matchSegment(segment: Segment, text: string, values: Map<string, string>): boolean {
  const [prefix = ""] = segment;
  if (segment.length === 1) return text === prefix;
  const suffix = segment[segment.length - 1] ?? "";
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
