import type { Contract, Operation, Scheme } from "../runtime/shared/contract.js";
import { type Note, pairs } from "./findings.js";

/** The same for two schemes whose credential is sent in the same way. */
function carrierOf(scheme: Scheme): string {
  if (scheme.type === "apiKey")
    return `${scheme.in} ${scheme.in === "header" ? scheme.name.toLowerCase() : scheme.name}`;
  return scheme.type === "http" ? scheme.scheme : scheme.type === "mutualTLS" ? scheme.type : "bearer";
}

/** Notes the schemes that changed, and returns the new name of each that was renamed. One that is `kept` was not. */
export function compareSchemes(old: Contract, next: Contract, kept: string[], note: Note): Map<string, string> {
  const [before = [], after = []] = [old, next].map(({ securitySchemes }) =>
    Object.entries(securitySchemes).map(([name, scheme]) => ({ name, json: JSON.stringify(scheme), scheme })),
  );
  const renamed = new Map<string, string>();
  for (const [was, is] of pairs(
    before,
    after,
    ({ name }) => name,
    ({ name, json }) => (kept.includes(name) ? name : json),
  )) {
    if (!was || !is) continue;
    if (was.name !== is.name) {
      renamed.set(was.name, is.name);
      note(true, `the security scheme ${is.name} was renamed from ${was.name}`, "rename");
    } else if (was.json !== is.json) {
      note(
        carrierOf(was.scheme) !== carrierOf(is.scheme),
        `the security scheme ${is.name} is now ${is.json}, was ${was.json}`,
      );
    }
  }
  return renamed;
}

export function compareSecurity(old: Operation, next: Operation, renamed: Map<string, string>, note: Note): void {
  const needs = ({ security }: Operation): string[][] =>
    (security.length > 0 ? security : [[]]).map((alternative) =>
      alternative
        .flatMap(({ scheme, scopes }) => {
          const name = renamed.get(scheme) ?? scheme;
          return [name, ...scopes.map((scope) => `${name}:${scope}`)];
        })
        .sort(),
    );
  const show = (all: string[][]): string =>
    all
      .map((each) => each.join(" + ") || "nothing")
      .sort()
      .join(" or ");
  const [was, is] = [needs(old), needs(next)];
  if (show(was) === show(is)) return;
  const stillAdmitted = was.every((held) => is.some((asked) => asked.every((item) => held.includes(item))));
  note(!stillAdmitted, `security now asks for ${show(is)}, was ${show(was)}`);
}
