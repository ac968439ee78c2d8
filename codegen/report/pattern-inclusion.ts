import { createRequire } from "node:module";
import type * as Refa from "refa";
import { compilePattern } from "../runtime/shared/contract.js";

type Sequence = Refa.NoParent<Refa.Concatenation>;

/** An automaton can be exponentially larger than its pattern. Past this size, inclusion is not decided. */
const MOST_STATES = 1500;

/** Whether every string that has a match of `inner` has one of `outer`. False where that cannot be told. */
export function isWithinPattern(inner: string, outer: string): boolean {
  // Few runs meet a changed pattern, so the others do not load it.
  const { DFA, JS, NFA, isDisjointWith }: typeof Refa = createRequire(import.meta.url)("refa");
  // The two need one alphabet. Without Unicode mode, \p{L} would be read as plain letters.
  const flags = [inner, outer].every((pattern) => compilePattern(pattern).unicode) ? "u" : "";
  if (!flags && /\\[pPu]\{/.test(inner + outer)) return false;
  const parse = (source: string): Refa.JS.ParseResult =>
    JS.Parser.fromLiteral({ source: source || "(?:)", flags }).parse({ backreferences: "throw", simplify: false });
  const automatonOf = (pattern: string): Refa.NFA => {
    const { expression, maxCharacter } = parse(pattern);
    const padding = parse("[^]*").expression.alternatives.flatMap(({ elements }) => elements);
    const whole = expression.alternatives.map((each) => padded(padded(each, "behind", padding), "ahead", padding));
    return NFA.fromRegex(whole, { maxCharacter }, { assertions: "throw" }, new NFA.LimitedNodeFactory(MOST_STATES));
  };
  try {
    const refused = DFA.fromFA(automatonOf(outer), new DFA.LimitedNodeFactory(MOST_STATES));
    refused.complement();
    return isDisjointWith(automatonOf(inner), refused, MOST_STATES * 10);
  } catch {
    // It is too large, or has a lookaround or a back reference.
    return false;
  }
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
