import fc from "fast-check";
import { expect, test } from "vitest";
import { isWithinPattern } from "../../codegen/diff/pattern-inclusion.js";
import { compilePattern } from "../../codegen/runtime/shared/contract.js";
import { portablePattern } from "../../codegen/spec/patterns.js";
import { load, project, serve, specOf, string, takes } from "./support.js";

// A pattern, what it takes, and what it refuses.
const cases: [string, string[], string[]][] = [
  ["(?i)^(asc|desc)$", ["ASC", "Desc"], ["x", "asc "]],
  ["^a(?i:b)c$", ["aBc", "abc"], ["ABc", "abC"]],
  ["^(?i)[a-f\\d]+(?-i)x$", ["Af0x"], ["AfX", "gx"]],
  ["^((?i)a|b)c$", ["Ac", "Bc"], ["aC"]],
  ["(?i)^[^a-c]é\\x41$", ["DÉa"], ["Béa", "béa"]],
  ["(?s)^a.b$", ["a\nb"], ["ab"]],
  ["(?m)^b$", ["a\nb\nc"], ["ab\nc"]],
  ["(?x) ^ \\d{2} [ ] \\# # a comment\n x $", ["12 #x"], ["12#x"]],
  ["\\A\\d+\\z", ["12"], ["A12z", "12\n"]],
  ["\\A\\d+\\Z", ["12"], ["12Z"]],
  ["^(?P<quote>['\"])\\w+(?P=quote)(?#closed)$", ["'a'"], ["'a\""]],
  ["^\\p{Alnum}+\\p{Punct}\\P{Digit}$", ["a1!x"], ["a1!2", "é!x"]],
  ["^\\p{IsLatin}\\p{Han}\\pN\\p{javaLowerCase}$", ["é漢1x"], ["я漢1x"]],
  ["^[\\p{L}\\w-.\\_]+\\@$", ["é-._@"], ["p{L}@"]],
  ["^[[:alpha:]_][[:digit:]]$", ["a1", "_1"], ["a]1]", "11"]],
  ["^[a-z&&[^aeiou]]+$", ["xyz"], ["abc", "&]"]],
  ["^[^a-c[x-z]]$", ["d"], ["b", "y"]],
  ["^[]a]+[^]]$", ["]ab"], ["a]"]],
  ["^\\Qa.b*\\E+$", ["a.b**"], ["axb*"]],
  ["^\\d++5$|^a*+b$", ["aab"], ["125"]],
  ["^(?>a|ab)c$", ["ac"], ["abc"]],
  ["^a{,2}$", ["", "aa"], ["aaa", "a{,2}"]],
  ["^\\h\\R\\x{1F600}\\U0001F600$", ["\t\r\n😀😀"], ["hR😀😀"]],
  // As Java 17 has them.
  ["\\A[^\\h\\v]\\z", ["a"], ["\n", "\r", "\u2028", " "]],
  ["\\A\\p{Alpha}+\\P{Lower}\\z", ["abé"], ["éA", "aa"]],
  ["^[\\p{L}&&\\p{Lu}]$", ["É"], ["é", "&"]],
  ["^[a-z&&d-f]$", ["e"], ["a", "&"]],
  ["\\A\\s.\\z", [" a"], ["\u00a0a", " \u0085"]],
  ["(?U)^\\s$", ["\u0085"], ["\ufeff"]],
  ["(?i)\\Aé\\p{Lu}\\0101\\z", ["éßa"], ["ÉAA"]],
  ["(?x)\\A[a b]\\z", ["b"], [" "]],
  ["(?m)^\\p{Digit}$", ["a\r1\u2028b"], ["a1"]],
  ["^\\p{LD}[\\p{all}]$", ["é\n"], ["-a"]],
  // As Python 3.11 has them.
  ["^(?P<a>\\w\\d\\s.)\\v$", ["é٣\u001c\r\v"], ["é٣ \r\n"]],
  ["(?ai)^é\\s$", ["é "], ["É ", "é\u00a0"]],
  ["(?i)\\bcat\\b", ["a Cat."], ["écat"]],
  ["(?i)^[^[\\]]+\\[\\w+]$", ["row[id]"], ["r"]],
  // These are JavaScript's own, with its meaning.
  ["^([^<>[\\]@]+)@(\\[[\\d.]+]|[a-z]+)$", ["ada@[10.0.0.1]", "ada@home"], ["a[@home"]],
  ["^[^[\\]]+\\[\\w+]$", ["row[id]"], ["r"]],
  ["^\\d\\T\\d$", ["1T2"], ["1\t2"]],
  ["^[a[b]]$", ["[]"], ["b"]],
  ["^[!&&\\d]\\v\\_$", ["&\v_"], ["&\n_"]],
  ["^[\\p{L}[]+\\_[^]*\\s]$", ["é[_\n\u00a0]"], ["é_ "]],
  ["^[\\w[]+\\_{$", ["a[_{"], ["a]_{"]],
  ["^[^]\\p{Alpha}$", ["]é"], ["é"]],
  ["^\\p{Upper}\\p{Lower}+$", ["José", "Éva"], ["josé", "JOSÉ"]],
  ["^[\\p{Alpha} ]+\\P{Lower}$", ["é É"], ["abé"]],
  ["^\\p{Upper}[\\p{Alpha}\\_]+\\@$", ["É_é@"], ["é_é@"]],
];

const api = await serve(
  await load(
    specOf({
      ...Object.fromEntries(cases.map(([pattern], place) => [`post /${place}`, takes({ ...string, pattern })])),
      "post /keys": takes({ type: "object", patternProperties: { "(?i)\\Ax-": string }, additionalProperties: false }),
    }),
  ),
);

test.each(cases.map((each, place) => [...each, place]))("the pattern %s", async (_, good, bad, place) => {
  const statuses = (texts) =>
    Promise.all(texts.map(async (text) => (await api.post(`/${place}`, JSON.stringify(text))).status));
  expect([await statuses(good), await statuses(bad)]).toEqual([good.map(() => 204), bad.map(() => 400)]);
});

test("the pattern of a property's name is translated too", async () => {
  expect((await api.post("/keys", { "X-A": "" })).status).toBe(204);
  expect((await api.post("/keys", { "Ax-": "" })).status).toBe(400);
});

test.each([
  ["(?i)(a)\\1", "a back reference that ignores case"],
  ["(a)\\1b++", "a numbered back reference and a possessive part"],
  ["(?U)\\w", "\\w with a Unicode flag"],
  ["(?U)\\p{Alpha}", "\\p{Alpha} with a Unicode flag"],
  ["(?P<a>x)?(?P=a)", "a group that may not have matched"],
  ["\\p{InGreek}", "\\p{InGreek}"],
  ["(a)?(?(1)b|c)", "(?("],
  ["(?i)*a", "Nothing to repeat"],
])("the pattern %s has no counterpart, and is refused", async (pattern, cause) => {
  expect((await project(specOf({ "post /a": takes({ pattern }) })).run()).problems[0]).toContain(cause);
});

const patternsOf = (tokens) =>
  fc
    .array(fc.constantFrom(...tokens.split(" ")), { minLength: 1, maxLength: 10, size: "max" })
    .map((all) => all.join(""))
    .filter((pattern) => {
      try {
        return compilePattern(pattern);
      } catch {
        return false;
      }
    });
const textsOf = (letters, length) =>
  length === 0
    ? [""]
    : ["", ...textsOf(letters, length - 1).flatMap((text) => [...letters].map((each) => text + each))];
const matches = (pattern, texts) => texts.filter(RegExp.prototype.test.bind(compilePattern(pattern)));

test("a pattern with nothing foreign means what it does to RegExp", () => {
  const texts = textsOf("a1[]&-\n", 3);
  const tokens = String.raw`[a [^a [\[ [\] [\w [& [ a] ]+ \]] \[ \] ^ $ ( (?: ) | + ? {2} { } . - a 1 & \d \s \v \b \_ \- \1 \k \c \x \\`;
  const own = patternsOf(tokens).filter((pattern) => !/\[\^?\]|&&|\\x\{|\[\^?(\w-\w)+\]/.test(pattern));
  const place = { error: (cause) => new Error(cause) };
  const property = fc.property(own, (pattern) => {
    expect(matches(portablePattern(place, pattern), texts)).toEqual(matches(pattern, texts));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a pattern is called narrower than another only if RegExp agrees", () => {
  const texts = textsOf("ab\n", 5);
  const pattern = patternsOf("^ ^ $ $ a b . [ab] (a|b) (^a|b$) | * + ? {2} \\b (?=a)");
  let narrower = 0;
  const property = fc.property(pattern, pattern, (inner, outer) => {
    if (!isWithinPattern(inner, outer)) return;
    narrower++;
    expect(matches(outer, matches(inner, texts))).toEqual(matches(inner, texts));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(narrower).toBeGreaterThan(20);
});
