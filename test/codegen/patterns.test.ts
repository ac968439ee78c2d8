import { expect, test } from "vitest";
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
  // These are JavaScript's own, with its meaning.
  ["^[\\w[]+\\_{$", ["a[_{"], ["a]_{"]],
  ["^[^]\\p{Alpha}$", ["]é"], ["é"]],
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
  ["\\p{InGreek}", "\\p{InGreek}"],
  ["(a)?(?(1)b|c)", "(?("],
  ["(?i)*a", "Nothing to repeat"],
])("the pattern %s has no counterpart, and is refused", async (pattern, cause) => {
  expect((await project(specOf({ "post /a": takes({ pattern }) })).run()).problems[0]).toContain(cause);
});
