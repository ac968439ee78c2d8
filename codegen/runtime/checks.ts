import {
  type Contract,
  type DeclaredResponse,
  FILE,
  isRecord,
  type Media,
  type Operation,
  type Parameter,
} from "./contract.js";
import type { Values } from "./parameters.js";
import {
  type BodyCheck,
  compileParameters,
  compileRequestBody,
  type ParameterCheck,
  responseCompiler,
} from "./validator.js";

/** The validators of one operation: compiled on first use, one for each thing that the spec declares. */
export class Checks {
  readonly #schemas: Contract["schemas"];
  readonly #operation: Operation;
  readonly #parameterChecks = new Map<Parameter[], ParameterCheck>();
  readonly #bodyChecks = new Map<Media, BodyCheck>();
  #compileResponse: ReturnType<typeof responseCompiler> | undefined;

  constructor(contract: Contract, operation: Operation) {
    this.#schemas = contract.schemas;
    this.#operation = operation;
  }

  parameters(values: Values): string | undefined {
    return this.#parameters(this.#operation.parameters)?.(values);
  }

  requestBody(media: Media, body: unknown): string | undefined {
    const check = this.#requestBody(media);
    if (media.kind !== "multipart" || !isRecord(body)) return check?.(body);
    // A schema knows a file as a string, so a copy is checked, whose coerced fields are then written back.
    const asText = (value: unknown): unknown => (value instanceof Blob ? FILE : value === FILE ? `${FILE} ` : value);
    const copy = Object.fromEntries(
      Object.entries(body).map(([name, value]) => [name, Array.isArray(value) ? value.map(asText) : asText(value)]),
    );
    const problem = check?.(copy);
    for (const [name, checked] of Object.entries(copy)) {
      const sent = [body[name]].flat();
      if (!sent.some((item) => item instanceof Blob || item === FILE)) body[name] = checked;
      else body[name] = Array.isArray(checked) ? sent : sent[0];
    }
    return problem;
  }

  responseHeaders(response: DeclaredResponse, header: Record<string, unknown>): string | undefined {
    return this.#parameters(response.headers)?.({ path: {}, query: {}, cookie: {}, header });
  }

  responseBody(media: Media, body: unknown): string | undefined {
    return this.#responseBody(media)?.(body);
  }

  /** Each step compiles at most one validator. */
  *compile(): Generator<unknown> {
    const { body, parameters, responses } = this.#operation;
    yield this.#parameters(parameters);
    for (const media of body?.content ?? []) yield this.#requestBody(media);
    for (const { headers, content } of responses) {
      if (headers) yield this.#parameters(headers);
      for (const media of content) yield this.#responseBody(media);
    }
  }

  #parameters(parameters: Parameter[] | undefined): ParameterCheck | undefined {
    if (!parameters?.length) return undefined;
    return cached(this.#parameterChecks, parameters, () => compileParameters(this.#schemas, parameters));
  }

  #requestBody(media: Media): BodyCheck | undefined {
    const { schema, kind } = media;
    if (schema === undefined) return undefined;
    return cached(this.#bodyChecks, media, () =>
      compileRequestBody(this.#schemas, schema, kind === "form" || kind === "multipart"),
    );
  }

  #responseBody(media: Media): BodyCheck | undefined {
    const { schema } = media;
    if (schema === undefined) return undefined;
    return cached(this.#bodyChecks, media, () => {
      this.#compileResponse ??= responseCompiler(
        this.#schemas,
        this.#operation.responses.flatMap(({ content }) => content.map((each) => each.schema ?? true)),
      );
      return this.#compileResponse(schema);
    });
  }
}

export function cached<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}
