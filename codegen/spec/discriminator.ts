import { isRecord, type Schema } from "../runtime/contract.js";
import type { Place } from "./place.js";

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
): Tags | undefined {
  const keyword = place.at("oneOf").value === undefined ? "anyOf" : "oneOf";
  const branches = place.at(keyword).items();
  const discriminator = branches.length > 0 && findDiscriminator(place, branches);
  if (!discriminator) return undefined;
  const property = discriminator.at("propertyName").text();
  const mapping = discriminator
    .at("mapping")
    .members()
    .map((entry) => ({ value: entry.key, name: nameOf(byName(entry.text()) ?? entry.follow()) }));

  const apply = (branch: Schema, index: number): Schema => {
    const reference = branches[index]?.at("$ref");
    if (reference?.value === undefined || fixesValue(reference.follow(), property)) return branch;
    const name = nameOf(reference.follow());
    const mapped = mapping.filter((entry) => entry.name === name).map((entry) => entry.value);
    // Whether the property is required stays the branch's own affair: real specs leave it out of a default branch.
    return { allOf: [branch, { properties: { [property]: { enum: mapped.length > 0 ? mapped : [name] } } }] };
  };
  return { keyword, apply };
}

/** The choice's own, or that of a parent which every branch extends. */
function findDiscriminator(place: Place, branches: Place[]): Place | undefined {
  if (place.at("discriminator").value !== undefined) return place.at("discriminator");
  const inherited = branches.map((branch) => {
    const parents = branch.resolved().at("allOf").items();
    return parents.map((parent) => parent.resolved().at("discriminator")).find(({ value }) => value !== undefined);
  });
  return inherited.every((each) => each?.id === inherited[0]?.id) ? inherited[0] : undefined;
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
