import { isDeepStrictEqual } from "node:util";
import { grouped } from "../lib/grouped.js";
import { type Contract, isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { type Baseline, FORMAT, partsOf, placesOf } from "../spec/contract.js";
import { entriesOf, listOf, rewrite, stringsOf } from "../spec/keywords.js";
import { readingsOf } from "../spec/patterns.js";
import { SchemaSet } from "../spec/schema-set.js";
import { Variants } from "../spec/variants.js";
import { OLD } from "./origins.js";

export interface Versions {
  old: Contract;
  next: Contract;
  /** Those of both versions. Two schemas that are written alike mean the same, whatever they refer to. */
  schemas: SchemaSet;
  /** That of the old version. */
  format: number;
}

/** Copies of two versions with their remarks in place, and without what the old one's format could not record. */
export function sideBySide(before: Baseline, after: Baseline): Versions {
  const { format = FORMAT } = before;
  const [old, next] = [structuredClone(before), structuredClone(after)];
  for (const version of format >= 3 ? [old, next] : []) {
    const remarks = new Map(Object.entries(version.remarks ?? {}));
    for (const [place, holder] of placesOf(version)) Object.assign(holder, remarks.get(place));
  }
  if (format < 3) updatePatterns(old, next);
  if (format === 1) {
    for (const operation of next.operations) delete operation.server;
    updateTags(old, next);
    // It knew a file only by `format: binary`.
    const variants = new Variants(new SchemaSet(old.schemas));
    for (const media of old.operations.flatMap(({ body }) => body?.content ?? [])) {
      if (media.kind === "multipart") media.schema = variants.of(media.schema ?? true, "multipart");
    }
  }

  const schemas = new SchemaSet({ ...next.schemas });
  const changed = changedNames(old, next);
  const marked = (schema: Schema): Schema =>
    rewrite(schema, (node) => {
      const name = schemas.nameOf(node) ?? "";
      return changed.has(name) ? { ...node, $ref: SCHEMA_PREFIX + name + OLD } : node;
    });
  for (const name of changed) schemas.named[name + OLD] = marked(old.schemas[name] ?? true);
  for (const [, part] of partsOf(old)) if (part.schema !== undefined) part.schema = marked(part.schema);
  return { old, next, schemas, format };
}

/** A baseline has a foreign pattern as its version translated it, which is no change if today's is of the same text. */
function updatePatterns(old: Contract, next: Contract): void {
  const holdersIn = (contract: Contract): { pattern: unknown }[] =>
    [...placesOf(contract)].flatMap(([, holder]) => ("pattern" in holder ? [holder] : []));
  const current = new Set(holdersIn(next).map(({ pattern }) => `${pattern}`));
  const earlier = new Set(holdersIn(old).map(({ pattern }) => `${pattern}`));
  const fresh = [...current].filter((pattern) => !earlier.has(pattern));
  const byReading = new Map(fresh.flatMap((pattern) => readingsOf(pattern).map((reading) => [reading, pattern])));
  for (const holder of holdersIn(old).filter(({ pattern }) => !current.has(`${pattern}`))) {
    holder.pattern =
      readingsOf(`${holder.pattern}`)
        .map((reading) => byReading.get(reading))
        .find(Boolean) ?? holder.pattern;
  }
}

/** Format 1 lacks the tags of a discriminator that is a branch's own or a distant ancestor's, and those of subtypes. */
function updateTags(old: Contract, next: Contract): void {
  const split = (branch: Schema): [untagged: string, tags: string[]] => {
    const [untagged, tag] = isRecord(branch) ? listOf(branch.allOf) : [];
    const [[name = "", property] = []] = isRecord(tag) ? entriesOf(tag.properties) : [];
    const tags = isRecord(property) ? stringsOf(property.enum) : [];
    const isTagged = isDeepStrictEqual(branch, { allOf: [untagged, { properties: { [name]: { enum: tags } } }] });
    return isTagged ? [JSON.stringify(untagged), tags] : [JSON.stringify(branch), []];
  };
  const places = new Map(placesOf(next));
  for (const [place, holder] of [...placesOf(old)]) {
    for (const key of ["oneOf", "anyOf"].filter((each) => each in holder)) {
      const current = new Map(listOf(Reflect.get(places.get(place) ?? {}, key)).map((each) => [split(each)[0], each]));
      const updated = listOf(Reflect.get(holder, key)).map((branch) => {
        const [untagged, tags] = split(branch);
        const heir = current.get(untagged) ?? branch;
        return tags.every((tag) => split(heir)[1].includes(tag)) ? heir : branch;
      });
      Reflect.set(holder, key, updated);
    }
  }
}

/** The old version's schemas that were edited, or lead to one that was. */
function changedNames(old: Contract, next: Contract): Set<string> {
  const schemas = new SchemaSet(old.schemas);
  const named = Object.entries(old.schemas);
  const references = named.flatMap(([name, schema]) => schemas.namesIn(schema).map((target) => ({ name, target })));
  const referrers = grouped(references, ({ target }) => target);
  const edited = named.filter(([name, schema]) => JSON.stringify(schema) !== JSON.stringify(next.schemas[name]));
  const changed = new Set(edited.map(([name]) => name));
  for (const target of changed) for (const { name } of referrers.get(target) ?? []) changed.add(name);
  return changed;
}
