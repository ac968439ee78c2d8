/** What a made-up body would be with the values that the request sent. */
import { cached } from "../runtime/shared/cached.js";
import { findMedia, isRecord, type Operation, own, type Schema } from "../runtime/shared/contract.js";
import { isPlain } from "../runtime/shared/json.js";
import type { Wish } from "../samples/answers.js";
import type { Tag } from "../samples/choose.js";
import { itemOf, memberOf, namesOf } from "../samples/composition.js";
import { leadsOn } from "../samples/last-page.js";
import { mapFields } from "../samples/nearest.js";
import { type SchemaObject, valuesOf } from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";

type Fields = Record<string, unknown>;

export interface Received {
  body: unknown;
  contentType: string | undefined;
  params: Fields;
  query: Fields;
}

/** What the URL says: its parameters, and the id that the last one in its path stands for. */
interface Address {
  named: Fields;
  id?: unknown;
}

/** An answer may hold its subject under one of these, with fields of the same names beside it. */
const ENVELOPE = /^(data|results?|payload)$/;

/** Each item that is sent becomes a whole made-up one, so a longer list would keep the mock busy. */
const MOST_ITEMS = 1000;

export class Echo {
  readonly #parts = new Map<Schema, SchemaObject[]>();

  constructor(private readonly schemas: SchemaSet) {}

  /** The field of the request's body that names one of the answer's alternatives, such as `kind: "dog"`. */
  tag(schema: Schema, sent: unknown): Tag | undefined {
    const parts = this.#partsOf([schema]);
    if (!isRecord(sent) || !parts.some((part) => part.oneOf ?? part.anyOf)) return undefined;
    return Object.entries(sent).find(([name, value]) =>
      this.#partsOf(memberOf(parts, name))
        .map(valuesOf)
        .some((values) => values?.length === 1 && values[0] === value),
    );
  }

  wish({ path, body: declared, parameters }: Operation, { body, contentType = "", params, query }: Received): Wish {
    return (made, schema) => {
      const sent = this.#readable(body, [findMedia(declared?.content ?? [], contentType)?.schema ?? true]);
      const named = mapFields({ ...query, ...params }, (value, name) =>
        this.#readable(
          value,
          parameters.filter((each) => each.name === name).map((each) => each.schema ?? true),
        ),
      );
      const [, last = "", rest = ""] = /\{([^{}]+)\}([^{}]*)$/.exec(path) ?? [];
      // In POST /users/7/orders, an id that the body has is the order's.
      const hasOwnId = rest.includes("/") && isRecord(sent) && "id" in sent;
      return this.#echoed(made, [schema], sent, { named, id: hasOwnId ? undefined : own(named, last) });
    };
  }

  /** Goes down through lists and envelopes, as far as the first object with an id. */
  #echoed(made: unknown, all: Schema[], sent: unknown, { named, id }: Address): unknown {
    if (typeof made !== "object") return made;
    const parts = this.#partsOf(all);
    if (Array.isArray(made) && made.length > 0) {
      // The items of /users/7/orders are not user 7.
      const address = { named: { ...named, id: undefined } };
      const items = Array.isArray(sent) ? sent : made.map(() => sent);
      return items.map((item, place) => {
        const like = made[place % made.length];
        if (Array.isArray(sent) && typeof item !== "object") return item;
        return this.#echoed(like, itemOf(parts, place), item, address);
      });
    }
    const names = namesOf(parts);
    if (!isRecord(made) || names.length === 0) return made;
    const given = isRecord(sent) ? unwrapped(sent, names) : {};
    const typed = (fields: Fields): Fields => mapFields(fields, (value, name) => typedLike(own(made, name), value));
    const merged = this.#merged(made, { ...typed(named), ...given, ...typed({ id }) }, all);
    if ("id" in made || !isRecord(merged)) return merged;
    const untaken = Array.isArray(sent)
      ? sent
      : mapFields(given, (item, name) => (names.includes(name) ? undefined : item));
    return mapFields(merged, (item, name) => {
      const inner = own(given, name) ?? (ENVELOPE.test(name) ? sent : untaken);
      return this.#echoed(item, memberOf(parts, name), inner, { named, id });
    });
  }

  /** What was sent, with the made-up fields that it lacks and without those that the answer does not declare. */
  #merged(made: unknown, sent: unknown, all: Schema[]): unknown {
    if (typeof sent !== "object") return sent;
    const parts = this.#partsOf(all);
    if (Array.isArray(sent)) {
      return sent.map((item, place) =>
        this.#merged(Array.isArray(made) ? made[0] : undefined, item, itemOf(parts, place)),
      );
    }
    const names = namesOf(parts);
    if (!isRecord(sent) || names.length === 0) return sent;
    const base = isRecord(made) ? made : {};
    const echoed = mapFields(sent, (item, name) =>
      names.includes(name) && !leadsOn(name, item, !("id" in base))
        ? this.#merged(own(base, name), item, memberOf(parts, name))
        : undefined,
    );
    return { ...base, ...echoed };
  }

  /** Without files, and without what the request's schema calls write-only. */
  #readable(value: unknown, all: Schema[]): unknown {
    const parts = this.#partsOf(all);
    if (parts.some((part) => part.writeOnly)) return undefined;
    if (Array.isArray(value)) {
      if (value.length > MOST_ITEMS) return undefined;
      const items = value.map((item, place) => this.#readable(item, itemOf(parts, place)));
      return items.includes(undefined) ? undefined : items;
    }
    if (isPlain(value)) return mapFields(value, (item, name) => this.#readable(item, memberOf(parts, name)));
    return isRecord(value) ? undefined : value;
  }

  /** Of every alternative, since it is not known which one the value follows. */
  #partsOf(all: Schema[]): SchemaObject[] {
    return all
      .filter(isRecord)
      .flatMap((schema) => cached(this.#parts, schema, () => [schema, ...this.schemas.parts(schema)]));
  }
}

/** A body such as `{ order: { name } }`, for an answer that is the order itself. */
function unwrapped(sent: Fields, names: string[]): Fields {
  const [first, ...others] = Object.entries(sent);
  return first && others.length === 0 && isRecord(first[1]) && !names.includes(first[0]) ? first[1] : sent;
}

/** A URL has only text, so 7 and "7" are the same there. */
function typedLike(made: unknown, value: unknown): unknown {
  if (typeof made === "string" && typeof value === "number") return String(value);
  return typeof made === "number" && String(Number(value)) === value ? Number(value) : value;
}
