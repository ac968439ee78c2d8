import { createRequire } from "node:module";
import type * as Refa from "refa";
import { cached } from "../runtime/shared/cached.js";
import { compilePattern } from "../runtime/shared/contract.js";
import { type Alternative, rulesOf } from "./alternatives.js";

type Sequence = Refa.NoParent<Refa.Concatenation>;

/** An automaton can be exponentially larger than its pattern. Past this size, inclusion is not decided. */
const MOST_STATES = 1500;

/** What the strings of a format look like. Each pattern takes all of them, and more. */
const FORMAT_OUTLINES = new Map([
  ["date", "^\\d{4}-\\d\\d-\\d\\d$"],
  ["date-time", "^\\d{4}-\\d\\d-\\d\\d[Tt\\s][\\d:.Zz+-]{9,}$"],
  ["uuid", "^[\\da-fA-F]{8}(-[\\da-fA-F]{4}){3}-[\\da-fA-F]{12}$"],
  ["email", "^[^\\s,:@]+@[^\\s,:@]+$"],
  ["uri", "^[A-Za-z][A-Za-z\\d+.-]*:"],
  ["ipv4", "^[\\d.]{7,15}$"],
  ["ipv6", "^[\\da-fA-F]*:[\\da-fA-F:.]+$"],
]);

/** The patterns that each of its strings has a match of. */
export function patternsOf(alternative: Alternative): string[] {
  const outlines = rulesOf(alternative, "format").flatMap((format) => FORMAT_OUTLINES.get(`${format}`) ?? []);
  return [...rulesOf(alternative, "pattern").map(String), ...outlines];
}

/** Whether every string that has a match of `inner` has one of `outer`. False where that cannot be told. */
export function isWithinPattern(inner: string, outer: string): boolean {
  return areApart(inner, outer, true);
}

/** Whether no string has a match of both, or of the first alone if the other is `negated`. False in doubt. */
export function areApart(one: string, other: string, negated = false): boolean {
  // The two need one alphabet. Without Unicode mode, \p{L} would be read as plain letters.
  const flags = [one, other].every((pattern) => compilePattern(pattern).unicode) ? "u" : "";
  if (!flags && /\\[pPu]\{/.test(one + other)) return false;
  const [a, b] = [automatonOf(one, flags, false), automatonOf(other, flags, negated)];
  try {
    return a && b && refa().isDisjointWith(a, b, MOST_STATES * 10);
  } catch {
    return false;
  }
}

/** Few runs meet a changed pattern, so the others do not load it. */
let loaded: typeof Refa | undefined;
const refa = (): typeof Refa => (loaded ??= createRequire(import.meta.url)("refa"));

const automata = new Map<string, Refa.NFA | false>();

/** False if it is too large, or the pattern has a lookaround or a back reference. */
function automatonOf(pattern: string, flags: string, negated: boolean): Refa.NFA | false {
  const { DFA, JS, NFA } = refa();
  const parse = (source: string): Refa.JS.ParseResult =>
    JS.Parser.fromLiteral({ source: source || "(?:)", flags }).parse({ backreferences: "throw", simplify: false });
  return cached(automata, `${negated} ${flags} ${pattern}`, () => {
    try {
      const { expression, maxCharacter } = parse(pattern);
      const padding = parse("[^]*").expression.alternatives.flatMap(({ elements }) => elements);
      const whole = expression.alternatives.map((each) => padded(padded(each, "behind", padding), "ahead", padding));
      const nodes = new NFA.LimitedNodeFactory(MOST_STATES);
      const taken = NFA.fromRegex(whole, { maxCharacter }, { assertions: "throw" }, nodes);
      if (!negated) return taken;
      const refused = DFA.fromFA(taken, new DFA.LimitedNodeFactory(MOST_STATES));
      refused.complement();
      return NFA.fromFA(refused);
    } catch {
      return false;
    }
  });
}

/** An automaton reads the whole string, so at each end an anchor is dropped, or else any text may come. */
function padded(sequence: Sequence, end: "behind" | "ahead", padding: Sequence["elements"]): Sequence {
  const isStart = end === "behind";
  const edge = sequence.elements.at(isStart ? 0 : -1);
  const rest = isStart ? sequence.elements.slice(1) : sequence.elements.slice(0, -1);
  const joined = (outer: Sequence["elements"], inner = rest): Sequence => ({
    ...sequence,
    elements: isStart ? [...outer, ...inner] : [...inner, ...outer],
  });
  if (edge?.type === "Alternation")
    return joined([{ ...edge, alternatives: edge.alternatives.map((each) => padded(each, end, padding)) }]);
  // ^ and $ are parsed as "no character at all on that side".
  const [option, ...others] = edge?.type === "Assertion" && edge.kind === end && edge.negate ? edge.alternatives : [];
  const [only, ...more] = option?.elements ?? [];
  const isAnchor = only?.type === "CharacterClass" && only.characters.isAll && others.length + more.length === 0;
  return isAnchor ? joined([]) : joined(padding, sequence.elements);
}
