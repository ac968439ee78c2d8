// The reader takes entries from the library's parser as they are finished. That must change nothing.
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseDocument, stringify } from "yaml";
import { readTree, YamlError } from "../../server/config/yaml/tree.js";
import { YamlValue } from "../../server/config/yaml/value.js";

const key = fc.constantFrom("a", "b", "c", "d", "e", "f", "g h");
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(1, null, true, "yes", "x: y", "two\nlines", "long".repeat(300)),
    fc.array(tie("value"), { minLength: 3, maxLength: 6 }),
    fc.dictionary(key, tie("value"), { minKeys: 4, noNullPrototype: true }),
  ),
}));
const written = fc
  .tuple(
    value,
    fc.constantFrom("any", "flow", "block"),
    fc.boolean(),
    fc.constantFrom("", "%YAML 1.1\n---\n", "# top\n--- !!map\n"),
  )
  .map(
    ([a, collectionStyle, indentSeq, head]) =>
      head + stringify({ a, b: 1, c: [a], d: a, e: 2 }, { collectionStyle, indentSeq, lineWidth: 40 }),
  );

function outcome(text: string, lexemesPerRound: number) {
  try {
    // What is not written has no exact place.
    return JSON.stringify(readTree(text, lexemesPerRound), (_, node) => (node?.text === "" ? "nothing" : node));
  } catch (error) {
    if (error instanceof YamlError) return "refused";
    throw error;
  }
}

const runs = { seed: 7, numRuns: 60 };

it("reads what the library reads, however often it takes entries", () => {
  const same = (text: string, round: number) => {
    expect(new YamlValue(readTree(text, round)).value).toEqual(parseDocument(text).toJS());
  };
  fc.assert(fc.property(written, fc.integer({ min: 3, max: 60 }), same), runs);
});

it("finds the same faults and places in a text with slips, however often it takes entries", () => {
  const slip = fc.tuple(
    fc.nat(),
    fc.constantFrom("", " ", "\n", "\n\n", " # note\n", "\n# note\n", "\t", ",", ": ", "- ", "? ", "]", "&x ", '"'),
  );
  const same = (clean: string, slips: [number, string][], round: number) => {
    const text = slips.reduce(
      (all, [at, put]) => all.slice(0, at % all.length) + put + all.slice((at % all.length) + (put ? 0 : 1)),
      clean,
    );
    const whole = outcome(text, Number.POSITIVE_INFINITY);
    const { errors, warnings } = parseDocument(text, { uniqueKeys: false });
    expect(whole === "refused").toBe([...errors, ...warnings].some(({ code }) => code !== "KEY_OVER_1024_CHARS"));
    expect(outcome(text, round)).toEqual(whole);
  };
  fc.assert(
    fc.property(written, fc.array(slip, { minLength: 1, maxLength: 2 }), fc.integer({ min: 3, max: 60 }), same),
    runs,
  );
});
