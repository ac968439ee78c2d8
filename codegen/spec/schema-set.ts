import { isRecord, own, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { entriesOf, listOf, type SchemaObject, stringsOf, visit } from "./keywords.js";

/** The named schemas of a spec, and the questions about a schema that need references followed. */
export class SchemaSet {
  constructor(readonly named: Record<string, Schema>) {}

  nameOf(schema: Schema): string | undefined {
    return isRecord(schema) && typeof schema.$ref === "string" ? schema.$ref.slice(SCHEMA_PREFIX.length) : undefined;
  }

  /** The named schemas that this one refers to, at any depth of its own. */
  namesIn(schema: Schema): string[] {
    const names: string[] = [];
    visit(schema, (node) => {
      const name = this.nameOf(node);
      if (name !== undefined) names.push(name);
    });
    return names;
  }

  /**
   * Finds the named schemas in which a test holds somewhere, be it behind references. They are walked once, as they
   * are now, for any number of tests.
   */
  finder(): (test: (node: SchemaObject) => boolean) => Set<string> {
    const nodes: [name: string, node: SchemaObject][] = [];
    const referrers = new Map<string, Set<string>>();
    for (const [name, schema] of Object.entries(this.named)) {
      visit(schema, (node) => {
        const target = this.nameOf(node);
        if (target === undefined) nodes.push([name, node]);
        else referrers.set(target, (referrers.get(target) ?? new Set<string>()).add(name));
      });
    }
    return (test) => {
      const found = new Set(nodes.filter(([, node]) => test(node)).map(([name]) => name));
      for (const name of found) for (const referrer of referrers.get(name) ?? []) found.add(referrer);
      return found;
    };
  }

  resolve(schema: Schema): Schema {
    const name = this.nameOf(schema);
    return name === undefined ? schema : this.resolve(own(this.named, name) ?? true);
  }

  /** The schema and all that it is composed of with the given keywords. */
  parts(schema: Schema, keywords: readonly string[] = ["allOf", "anyOf", "oneOf"]): SchemaObject[] {
    const found = new Set([this.resolve(schema)]);
    for (const part of found) {
      if (!isRecord(part)) continue;
      for (const key of keywords) for (const member of listOf(part[key])) found.add(this.resolve(member));
    }
    return [...found].filter(isRecord);
  }

  /** The JSON types that the schema names or implies, null aside. */
  types(schema: Schema): Set<string> {
    const types = this.parts(schema).flatMap((part) => {
      if (part.type !== undefined) return stringsOf(part.type);
      return part.properties || part.additionalProperties ? ["object"] : part.items ? ["array"] : [];
    });
    return new Set(types.filter((type) => type !== "null"));
  }

  /** Every property that any part of the schema declares. */
  properties(schema: Schema): Map<string, Schema> {
    return new Map(
      this.parts(schema)
        .flatMap((part) => entriesOf(part.properties))
        .reverse(),
    );
  }

  items(schema: Schema): Schema {
    const items = this.parts(schema).find((part) => isRecord(part.items))?.items;
    return isRecord(items) ? items : true;
  }
}
