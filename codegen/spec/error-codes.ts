import {
  type DeclaredResponse,
  type ErrorEntry,
  findResponse,
  isRecord,
  type Schema,
} from "../runtime/shared/contract.js";
import { listOf, propertyOf, valuesOf } from "../runtime/shared/schema-keywords.js";
import type { SchemaSet } from "./schema-set.js";

/** One form that an error body can take. An absent list allows any value. */
interface Form {
  code?: unknown[] | undefined;
  type?: unknown[] | undefined;
}

export interface Codes {
  /** Each code, with its `type` where the schema leaves only one. */
  types: Map<string, string | undefined>;
  open: boolean;
}

/** Finds the codes of error bodies: the values that an enum or a const allows their `code` property. */
export class CodeFinder {
  readonly #forms = new Map<Schema, Form[]>();

  constructor(private readonly schemas: SchemaSet) {}

  find(schema: Schema): Codes {
    const types = new Map<string, string | undefined>();
    let open = false;
    for (const form of this.#formsOf(schema)) {
      const [type, ...others] = form.type ?? [];
      for (const code of form.code ?? [undefined]) {
        if (typeof code !== "string" || code === "__proto__") open = true;
        else if (!types.has(code)) types.set(code, typeof type === "string" && others.length === 0 ? type : undefined);
      }
    }
    return { types, open };
  }

  #formsOf(reference: Schema): Form[] {
    const schema = this.schemas.resolve(reference);
    if (!isRecord(schema)) return schema ? [{}] : [];
    const known = this.#forms.get(schema);
    if (known) return known;
    let forms: Form[] = [
      { code: this.#values(propertyOf(schema, "code")), type: this.#values(propertyOf(schema, "type")) },
    ];
    const factors = listOf(schema.allOf).map((part) => this.#formsOf(part));
    for (const choice of [schema.oneOf, schema.anyOf]) {
      if (choice) factors.push(listOf(choice).flatMap((part) => this.#formsOf(part)));
    }
    for (const factor of factors) {
      const product = forms.flatMap((a) =>
        factor.map((b) => ({ code: both(a.code, b.code), type: both(a.type, b.type) })),
      );
      forms = [...new Map(product.map((form) => [JSON.stringify(form), form])).values()];
    }
    this.#forms.set(schema, forms);
    return forms;
  }

  #values(reference: Schema = true): unknown[] | undefined {
    const schema = this.schemas.resolve(reference);
    if (!isRecord(schema)) return undefined;
    let values = valuesOf(schema);
    for (const part of listOf(schema.allOf)) values = both(values, this.#values(part));
    for (const choice of [schema.oneOf, schema.anyOf]) {
      const lists = listOf(choice).map((part) => this.#values(part));
      if (lists.length > 0 && lists.every(Boolean)) values = both(values, lists.flat());
    }
    return values;
  }
}

function both(a: unknown[] | undefined, b: unknown[] | undefined): unknown[] | undefined {
  return a && b ? a.filter((value) => b.includes(value)) : (a ?? b);
}

/** The table of an operation. A code under a range gets the range's lowest free status, and `default` counts as 5XX. */
export function errorTable(
  responses: DeclaredResponse[],
  codes: Map<DeclaredResponse, Codes>,
): Record<string, ErrorEntry> {
  const table = new Map<string, ErrorEntry>();
  for (const [response, { types }] of codes) {
    const lowest = response.status === "default" ? 500 : Number(response.status.replace("XX", "00"));
    const candidates = Array.from({ length: 200 }, (_, step) => 400 + ((lowest - 400 + step) % 200));
    const status = candidates.find((each) => findResponse(responses, each) === response);
    for (const [code, type] of types) {
      if (status !== undefined && !table.has(code)) table.set(code, type === undefined ? { status } : { status, type });
    }
  }
  return Object.fromEntries(table);
}
