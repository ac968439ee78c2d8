import type { Schema } from "../runtime/shared/contract.js";
import { nodesIn, type SchemaObject } from "../spec/keywords.js";

/** A place inside a named schema. */
export interface Origin {
  name: string;
  /** The name, and the way down from it. */
  location: string;
}

/** Ends the name of a schema's old version, where both versions are in one set. No name from a spec has a tilde. */
export const OLD = "~old";

/** As JSON, the same in either version. */
export function asWritten(value: unknown): string {
  return `${JSON.stringify(value)}`.replaceAll(`${OLD}"`, '"');
}

/** A sibling such as Pet.request is what the generator made of Pet. */
export function declaredName(key: string, named: Record<string, Schema>): string {
  const stem = key.replace(/(\.(request|response|text|multipart|base)_*)+$/, "");
  return Object.hasOwn(named, stem) || Object.hasOwn(named, stem + OLD) ? stem : key;
}

/** Traces a difference back to the named schemas that were edited, however many others are made of them. */
export class Origins {
  readonly #origins = new Map<Schema, Origin>();

  constructor(named: Record<string, Schema>) {
    for (const [key, schema] of Object.entries(named)) {
      const name = declaredName(key.replace(OLD, ""), named);
      for (const [location, node] of nodesIn(schema, name)) this.#origins.set(node, { name, location });
    }
  }

  locationOf(part: SchemaObject): string | undefined {
    return this.#origins.get(part)?.location;
  }

  /** The named schemas among these. */
  namesOf(parts: readonly SchemaObject[]): string[] {
    return parts.flatMap((part) => {
      const origin = this.#origins.get(part);
      return origin && origin.location === origin.name ? [origin.name] : [];
    });
  }

  /** The places that are among the parts of both versions, and whose `aspect` differs between them. */
  of(before: Iterable<SchemaObject>, after: Iterable<SchemaObject>, aspect: (part: SchemaObject) => unknown): Origin[] {
    const earlier = new Map([...before].map((part) => [this.locationOf(part), part]));
    return [...after].flatMap((part) => {
      const origin = this.#origins.get(part);
      const was = origin && earlier.get(origin.location);
      return origin && was && asWritten(aspect(was)) !== asWritten(aspect(part)) ? [origin] : [];
    });
  }
}
