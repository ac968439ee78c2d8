import { isRecord, own } from "../runtime/shared/contract.js";
import { brokenRules, type Kind, type Version } from "./part-rules.js";
import type { Place } from "./place.js";
import type { Problems } from "./problems.js";
import type { SpecError } from "./source.js";

export const METHODS = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];

/** What OpenAPI 3.2 adds for bodies that are sequences of items. */
export const UNSUPPORTED_IN_MEDIA = ["itemSchema", "itemEncoding", "prefixEncoding"];

type Holding = "one" | "list" | "mapping" | "statuses";

/** Which kind of part each field of a part holds, and how. */
const LAYOUT: Partial<Record<Kind, Record<string, [Kind, Holding]>>> = {
  root: { components: ["components", "one"] },
  components: {
    parameters: ["parameter", "mapping"],
    headers: ["header", "mapping"],
    requestBodies: ["body", "mapping"],
    responses: ["response", "mapping"],
    mediaTypes: ["media", "mapping"],
    securitySchemes: ["scheme", "mapping"],
  },
  path: { parameters: ["parameter", "list"] },
  operation: { parameters: ["parameter", "list"], requestBody: ["body", "one"], responses: ["response", "statuses"] },
  parameter: { content: ["media", "mapping"] },
  header: { content: ["media", "mapping"] },
  body: { content: ["media", "mapping"] },
  response: { content: ["media", "mapping"], headers: ["header", "mapping"] },
};

/** The parts that the caller comes to one by one, so that a fault in one is not held against the others. */
const CHECKED_APART: Partial<Record<Kind, string[]>> = {
  root: ["paths"],
  path: [...METHODS, "query", "additionalOperations"],
};

const STATUS = /^([1-5](\d\d|XX)|default)$/;

/** What cannot make the output wrong is not held to the rules either. Schemas have a reader of their own. */
const UNUSED = new Set([
  ...["summary", "description", "example", "examples", "externalDocs", "tags", "bearerFormat", "jsonSchemaDialect"],
  ...["links", "callbacks", "webhooks", "pathItems", "schemas", "encoding", "allowEmptyValue", "allowReserved"],
  // Refused where an operation has them.
  ...UNSUPPORTED_IN_MEDIA,
]);

/** A path item with the fields that stand beside its `$ref`, which count as well. */
export function fieldsOfPath(place: Place): Place[] {
  const fields = [...place.resolved().members(), ...place.members()].filter(({ key }) => key !== "$ref");
  return [...new Map(fields.map((field) => [field.key, field])).values()];
}

export function isExtension(place: Place): boolean {
  return place.key.startsWith("x-");
}

/** Checks the parts of a spec, references followed across files, against the schema of OpenAPI. */
export class Structure {
  /** The first problem in or below each part that has been checked. */
  readonly #checked = new Map<string, SpecError | undefined>();
  /** With their prose and schemas set aside, most parts of a large spec are like one that has passed. */
  readonly #sound = new Set<string>();

  constructor(
    private readonly version: Version,
    private readonly problems: Problems,
    private readonly onSchema: (place: Place) => void,
  ) {}

  /** Checks a part and all inside it, once however often it is referred to, and returns their first problem. */
  async check(reference: Place, kind: Kind): Promise<SpecError | undefined> {
    const { problems } = this;
    const firstProblem = problems.watch();
    const place = problems.attempt(() => (kind === "path" ? reference : reference.resolved()));
    if (!place) return firstProblem();
    const id = `${kind} ${place.id}`;
    if (this.#checked.has(id)) problems.add(this.#checked.get(id));
    else await this.#checkFields(place, kind);
    this.#checked.set(id, firstProblem());
    return firstProblem();
  }

  async #checkFields(place: Place, kind: Kind): Promise<void> {
    const { problems } = this;
    const fields = problems.attempt(() => (kind === "path" ? fieldsOfPath(place) : place.members()));
    if (!fields) return;
    const values = new Map<string, unknown>(kind === "response" ? [["description", ""]] : []);
    for (const field of fields) {
      if (isExtension(field) || UNUSED.has(field.key) || CHECKED_APART[kind]?.includes(field.key)) continue;
      const inner = own(LAYOUT[kind], field.key);
      if (inner) {
        const parts = problems.attempt(() => this.#partsIn(field, inner[1])) ?? [];
        for (const part of parts) await this.check(part, inner[0]);
        if (field.key === "content") values.set(field.key, Object.fromEntries(parts.map(({ key }) => [key, {}])));
      } else if (field.key === "schema") {
        this.onSchema(field);
        values.set(field.key, {});
      } else if (field.key === "flows" && isRecord(field.value)) values.set(field.key, {});
      else {
        const flaw = field.flaw();
        problems.add(flaw);
        values.set(field.key, flaw ? "" : field.value);
      }
    }
    const shape = kind + JSON.stringify([...values]);
    if (this.#sound.has(shape)) return;
    const broken = await brokenRules(this.version, kind, place, fields, values);
    for (const problem of broken) problems.add(problem);
    if (broken.length === 0) this.#sound.add(shape);
  }

  #partsIn(field: Place, holding: Holding): Place[] {
    if (holding === "one") return [field];
    if (holding !== "statuses") return holding === "list" ? field.items() : field.members();
    const responses = field.members().filter((member) => !isExtension(member));
    for (const stray of responses.filter(({ key }) => !STATUS.test(key))) {
      this.problems.add(stray.error(`${JSON.stringify(stray.key)} is not a status such as 200, 4XX or default`));
    }
    return responses;
  }
}
