import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { listOf } from "./keywords.js";
import type { Place } from "./place.js";

const TAGGED = Symbol("tagged");

/** A branch as the spec wrote it, without the value that selects it. */
export function untagged(branch: Schema): Schema {
  return (isRecord(branch) && TAGGED in branch && listOf(branch.allOf)[0]) || branch;
}

export interface Tags {
  keyword: "oneOf" | "anyOf";
  /** Adds to a branch the value that selects it. */
  apply: (branch: Schema, index: number) => Schema;
}

/** Turns the discriminator of a choice into plain constraints on its branches, which types and validator both see. */
export function discriminatorTags(
  place: Place,
  byName: (name: string) => Place | undefined,
  nameOf: (target: Place) => string,
  hasDefaultMapping: boolean,
): Tags | undefined {
  const keyword = place.at("oneOf").items().length === 0 ? "anyOf" : "oneOf";
  const branches = place.at(keyword).items();
  const discriminator = branches.length > 0 && findDiscriminator(place, branches);
  if (!discriminator) return undefined;
  const property = discriminator.at("propertyName").text();
  const nameIn = (entry: Place): string => nameOf(byName(entry.text()) ?? entry.follow());
  const mapping = discriminator
    .at("mapping")
    .members()
    .map((entry) => ({ value: entry.key, name: nameIn(entry) }));
  const defaultMapping = discriminator.at("defaultMapping");
  const fallback = hasDefaultMapping && defaultMapping.value !== undefined ? nameIn(defaultMapping) : undefined;
  const targets = branches.map((branch) =>
    branch.at("$ref").value === undefined ? undefined : branch.at("$ref").follow(),
  );
  // A parent that is a branch too lists the values of all its children.
  const isParent = (target: Place): boolean => target.resolved().at("discriminator").id === discriminator.id;
  const valuesOf = (target: Place): string[] =>
    (isParent(target) ? [target] : withSubtypes(target, property)).map(nameOf).flatMap((name) => {
      const mapped = mapping.filter((entry) => entry.name === name).map((entry) => entry.value);
      return mapped.length > 0 ? mapped : [name];
    });

  const tagOf = (target: Place): Schema | undefined => {
    if (nameOf(target) === fallback) {
      const others = targets.flatMap((other) => (other && other.id !== target.id ? valuesOf(other) : []));
      return others.length > 0 ? { properties: { [property]: { not: { enum: [...new Set(others)] } } } } : undefined;
    }
    // Without a defaultMapping, that stays the branch's own affair: real specs leave it out of a default branch.
    const required = fallback === undefined ? undefined : { required: [property] };
    if (fixesValue(target, property, new Set(), isParent(target))) return required;
    return { properties: { [property]: { enum: [...new Set(valuesOf(target))] } }, ...required };
  };

  const apply = (branch: Schema, index: number): Schema => {
    const tag = targets[index] && tagOf(targets[index]);
    if (!tag) return branch;
    const tagged = { allOf: [branch, tag] };
    Reflect.set(tagged, TAGGED, true);
    return tagged;
  };
  return { keyword, apply };
}

/** The choice's own, or that of an ancestor which every branch is or extends. */
function findDiscriminator(place: Place, branches: Place[]): Place | undefined {
  if (place.at("discriminator").value !== undefined) return place.at("discriminator");
  const inherited = branches.map((branch) => {
    const lineage = closure(branch.resolved(), (each) => each.at("allOf").items());
    return lineage.map((each) => each.at("discriminator")).filter(({ value }) => value !== undefined);
  });
  const shared = inherited[0]?.find(({ id }) => inherited.every((all) => all.some((each) => each.id === id)));
  // A parent that is the only branch is not being told from its children.
  return branches.length === 1 && shared?.id === branches[0]?.resolved().at("discriminator").id ? undefined : shared;
}

/** A branch, and the branches into which the same property divides it further. */
function withSubtypes(branch: Place, property: string): Place[] {
  const [, ...subtypes] = closure(branch.resolved(), (each) => {
    const options = [...each.at("oneOf").items(), ...each.at("anyOf").items()];
    const divides = options.length > 0 && findDiscriminator(each, options)?.at("propertyName").value === property;
    return divides ? options.filter((option) => option.at("$ref").value !== undefined) : [];
  });
  return [branch, ...subtypes];
}

function closure(start: Place, next: (place: Place) => Place[]): Place[] {
  const found = new Map([[start.id, start]]);
  for (const place of found.values()) {
    for (const each of next(place).map((reference) => reference.resolved())) found.set(each.id, each);
  }
  return [...found.values()];
}

/** Whether a branch says itself what the property holds. A list of values in a shared schema is every branch's. */
function fixesValue(start: Place, property: string, seen = new Set<string>(), shared = false): boolean {
  const place = start.resolved();
  if (seen.has(place.id)) return false;
  seen.add(place.id);
  const declared = place.at("properties").at(property);
  const isReference = (each: Place): boolean => each.at("$ref").value !== undefined;
  const fixes = (schema: Place): boolean => {
    const { value } = schema.resolved();
    if (!isRecord(value)) return false;
    const isOwn = !shared && !isReference(schema);
    return "const" in value || (Array.isArray(value.enum) && (isOwn || value.enum.length === 1));
  };
  if ([declared, ...declared.at("allOf").items()].some(fixes)) return true;
  const options = [...place.at("oneOf").items(), ...place.at("anyOf").items()];
  if (options.length > 0 && options.every((option) => fixesValue(option, property, new Set(seen), shared))) return true;
  const parts = place.at("allOf").items();
  return parts.some((part) => fixesValue(part, property, seen, shared || isReference(part)));
}
