/** The keywords that constrain one value, and when each follows from what another schema says. */
import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { asSchema, type SchemaObject, stringsOf } from "../spec/keywords.js";
import { type Alternative, rulesOf } from "./alternatives.js";
import { fieldIn } from "./fields.js";
import { isWithinPattern, patternsOf } from "./pattern-inclusion.js";
import { between, isInside, type Measure, NUMBER_FORMATS, rangeFor, rangeOf } from "./ranges.js";

/** Whether every value of the first schema is one of the second. */
export type Within = (inner: Schema, outer: Schema) => boolean;

export interface Rule {
  key: string;
  /** The keywords that mean something only with this one. */
  companions?: string[];
  /** The types that it constrains. All, if it names none. */
  types?: string[];
  /** A change to it is listed even if the same values are valid. */
  isHint?: boolean;
  /** Whether each value of `alternative` meets the rule as `part` has it. False where that cannot be told. */
  follows(part: SchemaObject, alternative: Alternative, within: Within): boolean;
}

const NUMBERS = ["number", "integer"];

/** The formats of strings that the skeleton checks or JSON Schema defines. Any other is a hint, as `password` is. */
const STRING_FORMATS = new Set([
  ...["date", "time", "date-time", "iso-time", "iso-date-time", "duration", "uuid", "byte", "regex"],
  ...["uri", "uri-reference", "uri-template", "url", "iri", "iri-reference"],
  ...["email", "idn-email", "hostname", "idn-hostname", "ipv4", "ipv6"],
  ...["json-pointer", "json-pointer-uri-fragment", "relative-json-pointer"],
]);

/** For a format, those that take all of its strings too. */
const WIDER_FORMATS = new Map([
  ["uri", ["uri-reference", "iri", "iri-reference"]],
  ["uri-reference", ["iri-reference"]],
  ["iri", ["iri-reference"]],
  ["email", ["idn-email"]],
  ["hostname", ["idn-hostname"]],
  ["date-time", ["iso-date-time"]],
  ["time", ["iso-time"]],
]);

function bounds(measure: Measure, types: string[], ...more: string[]): Rule[] {
  return [`min${measure}`, `max${measure}`, ...more].map((key) => ({
    key,
    types,
    follows: (part, alternative) =>
      isInside(rangeOf(alternative, measure), rangeFor(key, Number(part[key]))) ||
      (measure === "Length" && patternsOf(alternative).some((own) => isWithinPattern(own, lengthPattern(key, part)))),
  }));
}

/** An automaton has a state for each character, so a high maximum is put lower, which is as safe. */
function lengthPattern(key: string, part: SchemaObject): string {
  return key === "minLength" ? `^[^]{${part[key]},}$` : `^[^]{0,${Math.min(Number(part[key]), 255)}}$`;
}

/** A rule that follows from one of its own kind. */
function ranked(
  key: string,
  types: string[] | undefined,
  isTighter: (own: SchemaObject, part: SchemaObject, within: Within) => boolean,
): Rule {
  return {
    key,
    ...(types && { types }),
    follows: (part, { parts }, within) => parts.some((own) => key in own && isTighter(own, part, within)),
  };
}

/** A rule that holds a mapping, each entry of which must follow. */
function byName(
  key: string,
  follows: (own: unknown[], rule: unknown, alternative: Alternative, within: Within) => boolean,
): Rule {
  const entriesIn = (mapping: unknown): [string, unknown][] => (isRecord(mapping) ? Object.entries(mapping) : []);
  return {
    key,
    types: ["object"],
    follows: (part, alternative, within) =>
      entriesIn(part[key]).every(([name, rule]) => {
        const own = rulesOf(alternative, key)
          .flatMap(entriesIn)
          .flatMap(([each, value]) => (each === name ? [value] : []));
        return follows(own, rule, alternative, within);
      }),
  };
}

export const RULES: Rule[] = [
  ...bounds("imum", NUMBERS, "exclusiveMinimum", "exclusiveMaximum"),
  ...bounds("Length", ["string"]),
  ...bounds("Items", ["array"]),
  ...bounds("Properties", ["object"]),
  {
    key: "multipleOf",
    types: NUMBERS,
    follows: ({ multipleOf }, alternative) =>
      [...rulesOf(alternative, "multipleOf"), ...(alternative.type === "integer" ? [1] : [])].some((step) =>
        Number.isInteger(Number((Number(step) / Number(multipleOf)).toPrecision(14))),
      ),
  },
  {
    key: "format",
    isHint: true,
    types: ["string", ...NUMBERS],
    follows({ format }, alternative) {
      const limits = alternative.type === "string" ? undefined : NUMBER_FORMATS.get(`${format}`);
      if (limits)
        return (
          (format === "float" || alternative.type === "integer") &&
          isInside(rangeOf(alternative, "imum"), between(limits))
        );
      if (NUMBERS.includes(alternative.type) || !STRING_FORMATS.has(`${format}`)) return true;
      return rulesOf(alternative, "format").some((own) => WIDER_FORMATS.get(`${own}`)?.includes(`${format}`));
    },
  },
  {
    key: "pattern",
    types: ["string"],
    follows: ({ pattern }, alternative) =>
      ["", ...patternsOf(alternative)].some((own) => isWithinPattern(own, `${pattern}`)),
  },
  {
    key: "contentMediaType",
    isHint: true,
    types: ["string"],
    follows: (_, alternative) => rulesOf(alternative, "contentMediaType").length === 0,
  },
  {
    key: "uniqueItems",
    types: ["array"],
    follows: (_, alternative) => isInside(rangeOf(alternative, "Items"), between([0, 1])),
  },
  {
    ...ranked("contains", ["array"], (own, part, within) => {
      const [count, wanted] = [own, part].map((each) =>
        between([Number(each.minContains ?? 1), Number(each.maxContains ?? Infinity)]),
      );
      const [inner, outer] = [asSchema(own.contains), asSchema(part.contains)];
      return (
        !!count &&
        !!wanted &&
        isInside(count, wanted) &&
        within(inner, outer) &&
        (!("maxContains" in part) || within(outer, inner))
      );
    }),
    companions: ["minContains", "maxContains"],
  },
  ranked("propertyNames", ["object"], (own, part, within) =>
    within(asSchema(own.propertyNames), asSchema(part.propertyNames)),
  ),
  byName("dependentRequired", (own, names, { parts }) =>
    stringsOf(names).every((name) => own.flat().includes(name) || fieldIn(parts, name).required),
  ),
  byName("dependentSchemas", (own, schema, _, within) => within({ allOf: own }, asSchema(schema))),
  ranked("not", undefined, (own, part, within) => within(asSchema(part.not), asSchema(own.not))),
  {
    ...ranked("if", undefined, (own, part, within) => {
      const holds = (inner: SchemaObject, outer: SchemaObject, key: string): boolean =>
        within(asSchema(inner[key]), asSchema(outer[key]));
      return holds(part, own, "if") && holds(own, part, "if") && holds(own, part, "then") && holds(own, part, "else");
    }),
    companions: ["then", "else"],
  },
];
