import type { PlainAnswer } from "../runtime/server/handler-answers.js";
import { decodeText } from "../runtime/server/read-values.js";
import { Checks } from "../runtime/server/schema-checks.js";
import { isRecord, type Media, type Parameter, type Schema } from "../runtime/shared/contract.js";
import { namedExamples, type Origins } from "../spec/examples.js";
import type { Place } from "../spec/place.js";
import type { ReadSpec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { SpecError } from "../spec/source.js";
import type { Selection } from "./choose.js";
import { EXTRAS } from "./extras.js";
import { Judge } from "./judge.js";
import { NoValue, TooLarge } from "./limits.js";
import { Sampler } from "./sampler.js";
import { BOUNDARY, textOf } from "./text-bodies.js";

/** What Node can write in a header, and a client reads back unchanged. */
const HEADER_TEXT: Schema = { pattern: "^(?:[!-~](?:[ -~]*[!-~])?)?$" };

/** These describe the bytes on the wire, so a made-up value would garble them. */
const FRAMING = new Map([
  ["content-encoding", "identity"],
  ["transfer-encoding", "chunked"],
]);

/** Makes the answers of a spec: from an example that fits its schema, or else from the schema. */
export class Answers {
  /** Those of the skeleton, which also know the schemas that it has no use for, such as that of XML. */
  readonly checks: Checks;
  readonly #schemas: SchemaSet;
  readonly #origins: Origins;
  readonly #judge: Judge;
  readonly #sampler: Sampler;

  constructor({ spec, origins }: ReadSpec, warn: (line: string) => void) {
    const whole = <Part extends object>(part: Part): Part => ({ ...part, schema: origins.get(part)?.schema });
    const operations = spec.operations.map((operation) => ({
      ...operation,
      responses: operation.responses.map(({ status, content, headers = [] }) => ({
        status,
        content: content.map(whole),
        headers: headers.map(whole),
      })),
    }));
    this.checks = new Checks({ ...spec, operations, bigint: false }, "response", EXTRAS);
    this.#schemas = new SchemaSet(spec.schemas);
    this.#origins = origins;
    this.#judge = new Judge(spec.schemas, this.checks, warn);
    this.#sampler = new Sampler(this.#schemas, this.#judge);
  }

  /** Throws NoValue with the cause. */
  make(selection: Selection): PlainAnswer {
    const { status, response, media } = selection;
    const contentType = selection.contentType?.replace(/^multipart\/[^;]*$/, `$&; boundary=${BOUNDARY}`);
    try {
      const body = media && this.#body(media, selection);
      const required = response.headers?.filter((header) => header.required) ?? [];
      const headers = Object.fromEntries(required.map((header) => [header.name, this.#header(header, body, media)]));
      return { status, ...(contentType && { contentType, body }), ...(required.length > 0 && { headers }) };
    } catch (error) {
      if (error instanceof RangeError) throw new NoValue("the schema nests too deeply");
      throw error instanceof TooLarge ? new NoValue(error.message) : error;
    }
  }

  #body(media: Media, { example: name, error: code }: Selection): unknown {
    const { place, schema = true } = this.#origins.get(media) ?? {};
    const types = this.#schemas.types(schema);
    const admits = (example: Place): boolean => {
      const { value } = example;
      if (code !== undefined && !(isRecord(value) && value.code === code)) return false;
      if (media.kind === "json" || typeof value !== "string") return this.#judge.admits(example, schema);
      // The text of an XML document, say, which its schema describes only once it is parsed.
      if (types.has("object") || types.has("array")) return true;
      return this.#judge.admits(example, schema, this.checks.typed(value, schema));
    };
    const example = this.#example(place, name, admits);
    const wanted = code === undefined ? [] : [{ required: ["code"], properties: { code: { const: code } } }];
    const asText = media.kind !== "json" && types.size === 0 ? [{ type: "string" }] : [];
    const value = example ? example.value : this.#sampler.sample([schema, ...wanted, ...asText], "body");
    if (media.kind === "json") return value;
    // Text that has a schema is checked as it is sent, so it cannot be put in an element.
    const text =
      media.schema && typeof value === "string" && media.type !== "text/event-stream"
        ? value
        : textOf(value, media.type, schema, this.#schemas);
    return media.kind === "binary" ? Buffer.from(text) : text;
  }

  #header(header: Parameter, body: unknown, media: Media | undefined): string {
    const { place, schema = true } = this.#origins.get(header) ?? {};
    const name = header.name.toLowerCase();
    const write = (value: unknown): string => {
      if (header.style === "json") return JSON.stringify(value);
      if (!isRecord(value)) return String(value);
      return String(Object.entries(value).map((pair) => pair.join(header.explode ? "=" : ",")));
    };
    const problemOf = (text: string): string | undefined =>
      this.#judge.problem(text, HEADER_TEXT, `header/${header.name}`) &&
      `header/${header.name} has characters that a header cannot hold`;
    const read = (text: string): unknown => this.checks.typed(decodeText(header, text), header.schema);
    const bytes = media?.kind === "json" ? JSON.stringify(body) : body instanceof Buffer ? body : String(body ?? "");
    let text = name === "content-length" ? String(Buffer.byteLength(bytes)) : FRAMING.get(name);
    if (text === undefined) {
      const example = this.#example(place, undefined, (each) => {
        const problem = problemOf(write(each.value));
        if (problem) this.#judge.passOver(each, problem);
        return (
          !problem &&
          this.#judge.admits(
            each,
            schema,
            header.shape === "scalar" && header.style !== "json" ? read(write(each.value)) : each.value,
          )
        );
      });
      const asText = this.#schemas.types(schema).size === 0 ? [{ type: "string" }] : [];
      text = write(
        example ? example.value : this.#sampler.sample([schema, HEADER_TEXT, ...asText], `header/${header.name}`),
      );
    }
    const problem = problemOf(text) ?? this.checks.parameterProblem(header, read(text));
    if (problem) throw new NoValue(problem);
    return text;
  }

  /** The first example that is admitted, or only the one of that name. */
  #example(place: Place | undefined, name: string | undefined, admits: (example: Place) => boolean): Place | undefined {
    if (name === undefined && place?.at("example").value !== undefined && admits(place.at("example"))) {
      return place.at("example");
    }
    for (const [key, reference] of namedExamples(place)) {
      if (name !== undefined && key !== name) continue;
      try {
        const example = reference.resolved().at("value");
        if (example.value === undefined) this.#judge.passOver(reference, "it has no value, and nothing is fetched");
        else if (admits(example)) return example;
      } catch (error) {
        if (!(error instanceof SpecError)) throw error;
        this.#judge.passOver(reference, error.reason);
      }
    }
    return undefined;
  }
}
