import { grouped } from "../lib/grouped.js";
import { type Alternative, type Alternatives, fieldsOf, isWithinType } from "./alternatives.js";
import { pairs } from "./findings.js";
import { asWritten, type Origins } from "./origins.js";

/** Each alternative of the old schema, with the one that it has become. */
export function pairAlternatives(
  before: Alternative[],
  after: Alternative[],
  alternatives: Alternatives,
  origins: Origins,
): [Alternative | undefined, Alternative | undefined][] {
  const tagOf = (each: Alternative): string => alternatives.tagOf(each);
  const isChoice = [before, after].some((all) => all.filter(({ type }) => type === "object").length > 1);
  const namesOf = ({ parts }: Alternative): string => origins.namesOf(parts).join();
  const namesakes = [grouped(before, namesOf), grouped(after, namesOf)];
  const isKnownByName = (names: string): boolean =>
    names !== "" && namesakes.every((all) => all.get(names)?.length === 1);

  // From the surest likeness to the loosest.
  const likenesses: ((each: Alternative) => string)[] = [
    (each) => `${tagOf(each)} ${asWritten(each.parts.at(-1))}`,
    (each) => `${tagOf(each)} ${fieldsOf(each)}`,
    (each) => (isChoice ? tagOf(each) : ""),
    (each) => (isKnownByName(namesOf(each)) ? namesOf(each) : tagOf(each)),
  ];
  const keys = likenesses.map(
    (likeness) => (each: Alternative) =>
      `${each.type} ${each.value ?? (each.type === "object" && !isChoice ? "" : likeness(each))}`,
  );
  // Last, an integer pairs with a number.
  const numbers = (each: Alternative, isOld: boolean): string =>
    each.value === undefined && isWithinType(each.type, "number") ? "" : `${isOld}`;
  return pairs(before, after, ...keys, numbers);
}
