import type { Contract, Operation } from "../runtime/shared/contract.js";
import type { Baseline } from "../spec/contract.js";
import { sideBySide } from "./baseline.js";
import { type Change, changesOf, type Note, pairs } from "./findings.js";
import { OperationComparison } from "./operation-changes.js";
import { declaredName } from "./origins.js";
import { fullRoute, hasRoute, pairOperations, readInNeither, routeKey, routeSet } from "./routes.js";
import { SchemaComparison } from "./schema-changes.js";
import { compareSchemes, compareSecurity } from "./security-changes.js";
import { compareSubtypes, type WithSubtypes } from "./subtypes.js";

/** With what only a spec tells, and a `contract.ts` does not. */
export interface Version extends Baseline, WithSubtypes {
  /** Also those that no operation uses. */
  schemeNames?: string[];
}

/**
 * What differs between two versions of an API. A change is breaking if a request that was valid can now be refused, if
 * an answer can come that the old version did not allow, or if it renames something in generated code.
 */
export function findChanges(before: Version, after: Version): Change[] {
  const versions = sideBySide(before, after);
  const { old, next } = versions;
  const changes: Change[] = [];
  const note: Note = (breaking, text, kind = "wire") => changes.push({ breaking, kind, text });
  const schemas = new SchemaComparison(versions);
  const operations = pairOperations(old, next);

  const hasMoved = (was: Operation, is: Operation): boolean =>
    routeKey(fullRoute(was, old)) !== routeKey(fullRoute(is, next));
  const followsBase = (was: Operation, is: Operation): boolean =>
    !was.server && !is.server && routeKey(was) === routeKey(is);
  if (old.basePath !== next.basePath) {
    const movesAny = operations.some(([was, is]) => was && is && followsBase(was, is));
    note(movesAny, `the base path is now "${next.basePath}", was "${old.basePath}"`);
  }
  const keptSchemes = before.schemeNames?.filter((name) => after.schemeNames?.includes(name)) ?? [];
  const renamedSchemes = compareSchemes(old, next, keptSchemes, note);
  compareSubtypes(before, after, note);

  const [leftOutOfOld, leftOutOfNew] = [routeSet(old.omitted, old), routeSet(next.omitted, next)];
  for (const [was, is] of operations) {
    const operation = (is ?? was)?.id ?? "";
    const note: Note = (breaking, text, kind = "wire") =>
      changes.push({ breaking, kind, text: `${operation}: ${text}`, operation });
    if (was && is) {
      if (was.id !== is.id) note(true, `the operation was renamed from ${was.id}`, "rename");
      if (hasMoved(was, is) && !followsBase(was, is)) {
        const hasOneBase = (was.server ?? old).basePath === (is.server ?? next).basePath;
        const [from, to] = hasOneBase ? [was, is] : [fullRoute(was, old), fullRoute(is, next)];
        note(true, `the route is now ${routeOf(to)}, was ${routeOf(from)}`);
      }
      const isAway = is.server?.otherHost ?? false;
      if (isAway !== (was.server?.otherHost ?? false))
        note(true, `the operation is ${isAway ? "now" : "no longer"} on a host of its own`);
      compareSecurity(was, is, renamedSchemes, note);
      new OperationComparison(was, is, versions.format, schemas, note).compare();
    } else if (was && hasRoute(leftOutOfNew, was, old)) {
      note(true, `not compared, since it was left out of the new version (${routeOf(was)})`, "not-compared");
    } else if (is && hasRoute(leftOutOfOld, is, next)) {
      note(false, `not compared, since it was left out of the old version (${routeOf(is)})`, "not-compared");
    } else if (was) note(true, `the operation was removed (${routeOf(was)})`);
    else if (is) note(false, `the operation was added (${routeOf(is)})`);
  }
  for (const route of readInNeither(old, next)) {
    note(false, `${routeOf(route)}: not compared, since it was read in neither version`, "not-compared");
  }
  for (const [was, is] of renamedSchemas(old, next, schemas.replaced)) {
    changes.push({ breaking: true, kind: "rename", text: `the schema ${is} was renamed from ${was}`, schemas: [is] });
  }
  // A parameter and its schema can say the same.
  return [...new Map([...changes, ...changesOf(schemas.findings)].map((change) => [change.text, change])).values()];
}

function routeOf({ method, path }: Pick<Operation, "method" | "path">): string {
  return `${method} ${path}`;
}

/** A name that is gone was renamed if a new one took its place somewhere, or has the same schema. */
function renamedSchemas(old: Contract, next: Contract, replaced: Map<string, string>): Map<string, string> {
  const only = ({ schemas }: Contract, other: Contract): [string, unknown][] =>
    Object.entries(schemas).filter(
      ([name]) => !Object.hasOwn(other.schemas, name) && declaredName(name, schemas) === name,
    );
  const alike = pairs(only(old, next), only(next, old), ([, schema]) => JSON.stringify(schema));
  return new Map([...alike.flatMap(([was, is]) => (was && is ? [[was[0], is[0]] as const] : [])), ...replaced]);
}
