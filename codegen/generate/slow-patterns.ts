import { cached } from "../runtime/shared/cached.js";
import { type Contract, compilePattern } from "../runtime/shared/contract.js";
import { partsOf } from "../spec/contract.js";
import { placeOf } from "../spec/examples.js";
import { visit } from "../spec/keywords.js";
import { portablePattern } from "../spec/patterns.js";
import type { Place } from "../spec/place.js";

const WARNING =
  "this pattern can backtrack exponentially, so one short value could freeze the server; let each character match in only one way";

/** A warning for each pattern of the spec that a sender could keep the validator busy with. */
export async function slowPatternNotes(spec: Contract): Promise<string[]> {
  // Only a repeated group can backtrack so, and a spec with none is spared loading the library.
  const suspects = patternsIn(spec).filter(({ pattern }) => /\)[*+{]/.test(pattern));
  if (suspects.length === 0) return [];
  const { analyse } = await import("scslre");
  const isSlow = (pattern: string): boolean => {
    try {
      const { reports } = analyse(compilePattern(pattern), { reportTypes: { Move: false } });
      return reports.some(({ exponential }) => exponential);
    } catch {
      // Syntax that is newer than the library must not fail the run.
      return false;
    }
  };
  const verdicts = new Map<string, boolean>();
  const slow = suspects.filter(({ place, pattern }) =>
    cached(verdicts, pattern, () => isSlow(portablePattern(place, pattern))),
  );
  return [...new Set(slow.map(({ place }) => place.error(WARNING).message))];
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
