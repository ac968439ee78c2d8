import { cached } from "../runtime/shared/cached.js";
import type { Schema } from "../runtime/shared/contract.js";
import { entriesOf, propertyOf, type SchemaObject, stringsOf } from "../spec/keywords.js";
import type { Origins } from "./origins.js";

/** What the parts of an object say of one property. */
export interface Field {
  /** Empty if none declares it. */
  schemas: Schema[];
  required: boolean;
}

/** Picks the properties to compare, so that a large schema is gone through once however many others extend it. */
export class Fields {
  readonly #required = new Map<SchemaObject, Set<string>>();
  /** For a place in a named schema, the properties not yet compared where no other part had a say in them. */
  readonly #pending = new Map<string, Set<string>>();

  constructor(private readonly origins: Origins) {}

  /** `setting` is whatever else the verdict on a change depends on. */
  toCompare(before: SchemaObject[], after: SchemaObject[], setting: string): [name: string, was: Field, is: Field][] {
    const places = new Map<string | SchemaObject, SchemaObject[]>();
    for (const part of [...before, ...after])
      cached(places, this.origins.locationOf(part) ?? part, () => []).push(part);

    const names = new Set<string>();
    for (const [place, versions] of places) {
      const all = (): Set<string> => new Set(versions.flatMap((part) => this.#namesIn(part)));
      const isInBoth = typeof place === "string" && versions.length === 2;
      const pending = isInBoth ? cached(this.#pending, `${setting} ${place}`, all) : all();
      const others = [...before, ...after].filter((part) => !versions.includes(part));
      for (const name of pending) {
        names.add(name);
        const { schemas, required } = this.#fieldIn(others, name);
        if (schemas.length === 0 && !required) pending.delete(name);
      }
    }
    return [...names].map((name) => [name, this.#fieldIn(before, name), this.#fieldIn(after, name)]);
  }

  #namesIn(part: SchemaObject): string[] {
    return [...entriesOf(part.properties).map(([name]) => name), ...this.requiredBy(part)];
  }

  requiredBy(part: SchemaObject): Set<string> {
    return cached(this.#required, part, () => new Set(stringsOf(part.required)));
  }

  #fieldIn(parts: SchemaObject[], name: string): Field {
    return {
      schemas: parts.map((part) => propertyOf(part, name)).filter((each) => each !== undefined),
      required: parts.some((part) => this.requiredBy(part).has(name)),
    };
  }
}
