/** The differences that lie in one keyword of a schema. */
import type { SchemaObject } from "../spec/keywords.js";
import { type Alternative, rulesOf } from "./alternatives.js";
import { type Flow, isInput } from "./findings.js";
import { asWritten } from "./origins.js";
import type { Rule, Within } from "./rules.js";

/** Notes a difference. `aspect` picks from a schema what the difference is about, to find the schemas that have it. */
export type Say = (breaking: boolean, what: string, aspect: (part: SchemaObject) => unknown) => void;

export function compareRule(
  rule: Rule,
  before: Alternative,
  after: Alternative,
  flow: Flow,
  within: Within,
  say: Say,
): void {
  const { key, companions, follows, isHint } = rule;
  const aspect = (part: SchemaObject): unknown =>
    companions
      ? Object.fromEntries(Object.entries(part).filter(([each]) => [key, ...companions].includes(each)))
      : part[key];
  const [was = [], is = []] = [before, after].map(({ parts }) => parts.filter((part) => key in part));
  const addsTo = (other: Alternative, known: SchemaObject[], part: SchemaObject): boolean =>
    !known.some((each) => JSON.stringify(aspect(each)) === JSON.stringify(aspect(part))) &&
    !follows(part, other, within);
  const narrows = is.some((part) => addsTo(before, was, part));
  const widens = was.some((part) => addsTo(after, is, part));
  const [old, next] = [show(was.map(aspect)), show(is.map(aspect))];
  if (!narrows && !widens && (old === next || !isHint)) return;
  const what = old === next ? ` has ${key} ${next}, whose schema changed` : ` has ${key} ${next}, was ${old}`;
  say(isInput(flow) ? narrows : widens, what, aspect);
}

/** Null aside, since it is often added around a schema that has the flag. */
export function allHave(all: Alternative[], flag: string): boolean {
  const others = all.filter(({ type }) => type !== "null");
  return others.length > 0 && others.every((each) => rulesOf(each, flag).length > 0);
}

export function compareRemarks(before: Alternative[], after: Alternative[], say: Say): void {
  // The default that is nearest to the use is the one that counts.
  const [was, is] = [before, after].map((all) => show(all.flatMap((each) => rulesOf(each, "default").slice(0, 1))));
  if (was !== is) say(false, ` has default ${is}, was ${was}`, (part) => part.default);
  const deprecated = allHave(after, "deprecated");
  if (deprecated !== allHave(before, "deprecated")) {
    say(false, ` is ${deprecated ? "now" : "no longer"} deprecated`, (part) => part.deprecated);
  }
}

function show(values: unknown[]): string {
  return [...new Set(values.map(asWritten))].sort().join(" and ") || "none";
}
