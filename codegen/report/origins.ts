import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, LIST, listOf, MAP, ONE, type SchemaObject } from "../spec/keywords.js";

/** A place inside a named schema. */
export interface Origin {
  name: string;
  /** The name, and the way down from it. */
  location: string;
}

/** Traces a difference back to the named schemas that were edited, however many others are made of them. */
export class Origins {
  readonly #origins = new Map<Schema, Origin>();

  constructor(...versions: Record<string, Schema>[]) {
    for (const named of versions) {
      for (const [key, schema] of Object.entries(named)) {
        // A sibling such as Pet.request is what the generator made of Pet.
        const stem = key.replace(/\.(request|response|text|multipart)_*$/, "");
        const name = Object.hasOwn(named, stem) ? stem : key;
        this.#index(schema, { name, location: name });
      }
    }
  }

  #index(schema: Schema, origin: Origin): void {
    if (!isRecord(schema)) return;
    this.#origins.set(schema, origin);
    for (const [key, value] of Object.entries(schema)) {
      const inner = MAP.has(key) ? entriesOf(value) : LIST.has(key) ? listOf(value).entries() : [];
      for (const [step, child] of ONE.has(key) ? [["", asSchema(value)] as const] : inner) {
        this.#index(child, { ...origin, location: `${origin.location}/${key}/${step}` });
      }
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
      return origin && was && JSON.stringify(aspect(was)) !== JSON.stringify(aspect(part)) ? [origin] : [];
    });
  }
}
