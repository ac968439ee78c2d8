import type * as Refa from "refa";
import { cached } from "../runtime/shared/cached.js";
import { type Contract, compilePattern } from "../runtime/shared/contract.js";
import { partsOf } from "../spec/contract.js";
import { placeOf } from "../spec/examples.js";
import { visit } from "../spec/keywords.js";
import { portablePattern } from "../spec/patterns.js";
import type { Place } from "../spec/place.js";

const WARNING =
  "this pattern can backtrack exponentially, so one short value could freeze the server; let each character match in only one way";

const HARMLESS_ROUNDS = 20;

/** A warning for each pattern of the spec that a sender could keep the validator busy with. */
export async function slowPatternNotes(spec: Contract): Promise<string[]> {
  // Only a repeated group can backtrack so, and a spec with none is spared loading the library.
  const suspects = patternsIn(spec).filter(({ pattern }) => /\)[*+{]/.test(pattern));
  if (suspects.length === 0) return [];
  const [{ analyse }, refa] = await Promise.all([import("scslre"), import("refa")]);
  const isSlow = (pattern: string): boolean => {
    try {
      const literal = compilePattern(pattern);
      const { reports } = analyse(literal, { reportTypes: { Move: false } });
      return reports.some(({ exponential }) => exponential) || repeatsOverlap(literal, refa);
    } catch {
      // A pattern that is too new or too large for the libraries must not fail the run.
      return false;
    }
  };
  const verdicts = new Map<string, boolean>();
  const slow = suspects.filter(({ place, pattern }) =>
    cached(verdicts, pattern, () => isSlow(portablePattern(place, pattern))),
  );
  return [...new Set(slow.map(({ place }) => place.error(WARNING).message))];
}

/** scslre finds repeats that trade characters, but no group that matches a text in two ways, as `(a|aa)+` does. */
function repeatsOverlap(pattern: RegExp, refa: typeof Refa): boolean {
  const parser = refa.JS.Parser.fromLiteral(pattern);
  const { expression, maxCharacter } = parser.parse({ assertions: "disable", simplify: false });
  const repeats: Refa.Quantifier[] = [];
  refa.visitAst(expression, { onQuantifierEnter: (repeat) => repeats.push(repeat) });
  const rounds = (alternatives: Refa.Concatenation[], least: number, most: number): Refa.NFA => {
    const automaton = refa.NFA.fromRegex(alternatives, { maxCharacter });
    automaton.withoutEmptyWord();
    automaton.quantify(least, most);
    return automaton;
  };
  const isAmbiguous = (group: Refa.Concatenation[]): boolean => {
    if (!refa.isDisjointWith(rounds(group, 1, 1), rounds(group, 2, Infinity))) return true;
    const byFirstRound = group.map((alternative) => rounds([alternative], 1, 1));
    for (const texts of byFirstRound) texts.append(rounds(group, 0, Infinity));
    return byFirstRound.some((a, place) => byFirstRound.slice(0, place).some((b) => !refa.isDisjointWith(a, b)));
  };
  return repeats.some((repeat) => repeat.max > HARMLESS_ROUNDS && isAmbiguous(alternativesOf(repeat)));
}

/** Seen through the groups that hold nothing else. */
function alternativesOf({ alternatives }: Refa.Quantifier | Refa.Alternation): Refa.Concatenation[] {
  return alternatives.flatMap((each) => {
    const [first, ...others] = each.elements;
    return first?.type === "Alternation" && others.length === 0 ? alternativesOf(first) : each;
  });
}

function patternsIn(spec: Contract): { place: Place; pattern: string }[] {
  const found: { place: Place; pattern: string }[] = [];
  for (const schema of [...[...partsOf(spec)].map(([, part]) => part.schema), ...Object.values(spec.schemas)]) {
    visit(schema, (node) => {
      const holder = placeOf(node);
      if (!holder) return;
      const place = holder.at("pattern");
      if (typeof place.value === "string") found.push({ place, pattern: place.value });
      for (const member of holder.at("patternProperties").members()) found.push({ place: member, pattern: member.key });
    });
  }
  return found;
}
