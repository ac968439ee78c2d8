import type { PlainAnswer } from "../runtime/server/handler-answers.js";
import { essenceOf, isRecord, type Media, type Schema } from "../runtime/shared/contract.js";
import type { Origins } from "../spec/examples.js";
import type { ReadSpec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { bodiesOf, type Selection, type Tag } from "./choose.js";
import { examplesAt } from "./example-values.js";
import { HeaderMaker } from "./headers.js";
import { Judge, type Picked } from "./judge.js";
import { lastPage, lengthOf } from "./last-page.js";
import { attempt, NoValue, TooLarge } from "./limits.js";
import { createMender } from "./mender.js";
import { type Fits, nearest } from "./nearest.js";
import { REAL_FILES } from "./real-files.js";
import { type Mend, Sampler } from "./sampler.js";
import { BOUNDARY, textOf } from "./text-bodies.js";
import { TimedChecks } from "./timed-checks.js";

/** What a made-up body should become. It does so wherever it stays valid. */
export type Wish = (made: unknown, schema: Schema) => unknown;

/** An answer that is made once, and sent any number of times. */
export type Prepared = (wish?: Wish) => PlainAnswer;

/** How often a body is validated on its way to a wish. A large one counts once for each so many characters. */
const MOST_TRIES = 2000;
const CHARACTERS_PER_TRY = 20_000;

/** Makes the answers of a spec: from an example that fits its schema, or else from the schema. */
export class Answers {
  /** Those of the skeleton, which also know the schemas that it has no use for, such as that of XML. */
  readonly checks: TimedChecks;
  readonly #schemas: SchemaSet;
  readonly #origins: Origins;
  readonly #judge: Judge;
  readonly #mend: Mend;
  readonly #sampler: Sampler;
  readonly #headers: HeaderMaker;

  constructor(reading: ReadSpec, warn: (line: string) => void) {
    const { spec, origins } = reading;
    const whole = <Part extends object>(part: Part): Part => ({ ...part, schema: origins.get(part)?.schema });
    const operations = spec.operations.map((operation) => ({
      ...operation,
      responses: operation.responses.map((response) => ({
        status: response.status,
        content: bodiesOf(response, origins).map(whole),
        headers: (response.headers ?? []).map(whole),
      })),
    }));
    this.checks = new TimedChecks({ ...spec, operations, bigint: false }, "response");
    this.#schemas = new SchemaSet(spec.schemas);
    this.#origins = origins;
    this.#judge = new Judge(spec.schemas, this.checks, warn);
    this.#mend = createMender(this.#schemas, this.#judge, new Sampler(this.#schemas, this.#judge));
    this.#sampler = new Sampler(this.#schemas, this.#judge, { mend: this.#mend });
    this.#headers = new HeaderMaker(reading, this.checks, this.#judge, this.#sampler);
  }

  /** Throws NoValue with the cause. */
  prepare(selection: Selection): Prepared {
    try {
      return this.#prepare(selection);
    } catch (error) {
      if (error instanceof RangeError) throw new NoValue("the schema nests too deeply");
      throw error instanceof TooLarge ? new NoValue(error.message) : error;
    }
  }

  #prepare(selection: Selection): Prepared {
    const { status, response, media } = selection;
    const contentType = selection.contentType?.replace(/^multipart\/.*/, `$&; boundary=${BOUNDARY}`);
    const schema = (media && this.#origins.get(media)?.schema) ?? true;
    const isAnyFile = media?.kind === "binary" && selection.example === undefined;
    const file = isAnyFile ? REAL_FILES.get(essenceOf(contentType ?? "")) : undefined;
    const made = media && !file ? this.#value(media, selection) : undefined;
    const value = made && lastPage(made.value, made.written, this.#fits(schema));
    const headers = (response.headers ?? []).flatMap((header) => {
      const text = this.#headers.make(header, status, lengthOf(value));
      return text === undefined ? [] : [{ name: header.name, text }];
    });
    return (wish) => {
      const isWished = wish && made && made.written === undefined;
      const wished = isWished ? nearest(value, wish(value, schema), this.#fits(schema)) : value;
      const body = file ?? (media && this.#encoded(wished, media, schema));
      const sent = headers.map(({ name, text }) => [name, /^content-length$/i.test(name) ? sizeOf(body, media) : text]);
      return {
        status,
        ...(contentType && { contentType, body }),
        ...(sent.length > 0 && { headers: Object.fromEntries(sent) }),
      };
    };
  }

  #value(media: Media, { example: name, error: code, tag }: Selection): Picked {
    const { place, schema = true } = this.#origins.get(media) ?? {};
    const types = this.#schemas.types(schema);
    const problemOf = (value: unknown): string | undefined => {
      if (media.kind === "json" || typeof value !== "string") return this.#judge.problem(value, schema, "example");
      // The text of an XML document, say, which its schema describes only once it is parsed.
      if (types.has("object") || types.has("array")) return undefined;
      return this.#judge.problem(this.checks.typed(value, schema), schema, "example");
    };
    const examples = examplesAt(place, name, this.#schemas.properties(schema).has("$ref")).filter(
      ({ value }) => code === undefined || (isRecord(value) && value.code === code),
    );
    const picked = this.#judge.pick(examples, problemOf, (value) => this.#mend(value, schema));
    if (picked) return picked;
    const wanted = code === undefined ? [] : [having(["code", code])];
    if (tag) wanted.push(having(tag));
    const asText = media.kind !== "json" && types.size === 0 ? [{ type: "string" }] : [];
    const value = this.#sampler.sample([schema, ...wanted, ...asText], "body");
    return { value, written: value instanceof Object ? this.#sampler.examples.get(value) : undefined };
  }

  /** After too many tries, or one that a pattern held up, nothing fits any more. */
  #fits(schema: Schema): Fits {
    let triesLeft = MOST_TRIES;
    return (value) => {
      if (triesLeft <= 0) return false;
      triesLeft -= Math.ceil(JSON.stringify(value ?? null).length / CHARACTERS_PER_TRY);
      const problem = attempt(() => this.checks.problem(value, schema, ""));
      if (problem instanceof NoValue) triesLeft = 0;
      return problem === undefined;
    };
  }

  #encoded(value: unknown, media: Media, schema: Schema): unknown {
    if (media.kind === "json") return value;
    // Text that has a schema is checked as it is sent, so it cannot be put in an element.
    const text =
      media.schema && typeof value === "string" && media.type !== "text/event-stream"
        ? value
        : textOf(value, media.type, schema, this.#schemas);
    return media.kind === "binary" ? Buffer.from(text) : text;
  }
}

function having([name, value]: Tag): Schema {
  return { required: [name], properties: { [name]: { const: value } } };
}

function sizeOf(body: unknown, media: Media | undefined): string {
  const bytes = media?.kind === "json" ? JSON.stringify(body) : body instanceof Buffer ? body : String(body ?? "");
  return String(Buffer.byteLength(bytes));
}
