import type { Contract, DeclaredResponse, Media, Operation } from "./contract.js";
import { FILE, isRecord } from "./contract.js";
import type { Values } from "./parameters.js";
import { type BodyCheck, compileRequest, type RequestCheck, responseCompiler } from "./validator.js";

/** The validators of one operation: compiled on first use, one for each thing that the spec declares. */
export class Checks {
  readonly #schemas: Contract["schemas"];
  readonly #operation: Operation;
  readonly #requests = new Map<Media | DeclaredResponse | undefined, RequestCheck>();
  readonly #bodies = new Map<Media, BodyCheck>();
  #compileBody: ReturnType<typeof responseCompiler> | undefined;

  constructor(contract: Contract, operation: Operation) {
    this.#schemas = contract.schemas;
    this.#operation = operation;
  }

  request(values: Values, media: Media | undefined, body: unknown): string | undefined {
    if (!media && this.#operation.parameters.length === 0) return undefined;
    const check = this.#request(media);
    if (media?.kind !== "multipart" || !isRecord(body)) return check(values, body);
    // A schema knows a file as a string. The copy gets the coerced fields, which are then written back.
    const isFile = (value: unknown): boolean => [value].flat().some((item) => item instanceof Blob);
    const asText = (value: unknown): unknown => (value instanceof Blob ? FILE : value);
    const copy = Object.fromEntries(
      Object.entries(body).map(([name, value]) => [name, Array.isArray(value) ? value.map(asText) : asText(value)]),
    );
    const problem = check(values, copy);
    for (const name of Object.keys(copy)) if (!isFile(body[name])) body[name] = copy[name];
    return problem;
  }

  responseHeaders(response: DeclaredResponse, header: Record<string, unknown>): string | undefined {
    return this.#headers(response)({ path: {}, query: {}, cookie: {}, header });
  }

  responseBody(media: Media, body: unknown): string | undefined {
    return media.schema === undefined ? undefined : this.#body(media)(body);
  }

  /** Each step compiles one validator. */
  *compile(): Generator<unknown> {
    const { body, parameters, responses } = this.#operation;
    for (const media of body?.content ?? []) yield this.#request(media);
    if (!body?.required && parameters.length > 0) yield this.#request(undefined);
    for (const response of responses) {
      if (response.headers) yield this.#headers(response);
      for (const media of response.content) if (media.schema !== undefined) yield this.#body(media);
    }
  }

  #request(media: Media | undefined): RequestCheck {
    const coerce = media?.kind === "form" || media?.kind === "multipart";
    return cached(this.#requests, media, () =>
      compileRequest(this.#schemas, this.#operation.parameters, media?.schema ?? true, coerce),
    );
  }

  #headers(response: DeclaredResponse): RequestCheck {
    return cached(this.#requests, response, () => compileRequest(this.#schemas, response.headers ?? [], true, false));
  }

  #body(media: Media): BodyCheck {
    return cached(this.#bodies, media, () => {
      this.#compileBody ??= responseCompiler(
        this.#schemas,
        this.#operation.responses.flatMap(({ content }) => content.map(({ schema = true }) => schema)),
      );
      return this.#compileBody(media.schema ?? true);
    });
  }
}

export function cached<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}
