// Judges answers by the spec's own file and plain Ajv. It shares no code with the generator's reader or runtime.
import { readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";

type Node = Record<string, unknown>;

const METHODS = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];
const DATA = new Set(["enum", "const", "default", "example", "examples"]);

const nodeOf = (value: unknown): Node => (typeof value === "object" && value !== null ? { ...value } : {});

function regExp(pattern: string): RegExp {
  try {
    return new RegExp(pattern, "u");
  } catch {
    return new RegExp(pattern);
  }
}

export class PlainValidator {
  readonly #document: Node;
  readonly #ajv = new Ajv2020({
    strict: false,
    validateSchema: false,
    logger: false,
    inlineRefs: false,
    multipleOfPrecision: 6,
    code: { optimize: false, regExp: Object.assign(regExp, { code: "regExp" }) },
  });
  readonly #ids = new Map<string, string>();

  constructor(file: string) {
    this.#document = JSON.parse(readFileSync(file, "utf8"));
    formats.default(this.#ajv);
  }

  /** Each as `GET /pets`, but for those that declare no success, nor a `default` that could be one. */
  routes(): string[] {
    return Object.entries(nodeOf(this.#document.paths)).flatMap(([path, item]) =>
      METHODS.filter((method) =>
        Object.keys(nodeOf(nodeOf(this.#resolved(item)[method]).responses)).some((key) => /^[2d]/.test(key)),
      ).map((method) => `${method.toUpperCase()} ${path}`),
    );
  }

  /** What keeps this answer from being a success that the spec allows. Only JSON bodies have their schema checked. */
  async problem(route: string, response: Response): Promise<string | undefined> {
    const [method = "", path = ""] = route.split(/ (.*)/s);
    const text = await response.text();
    if (!response.ok) return `${response.status} ${text.slice(0, 300)}`;
    const responses = nodeOf(
      nodeOf(this.#resolved(nodeOf(this.#document.paths)[path])[method.toLowerCase()]).responses,
    );
    const declared = responses[response.status] ?? responses["2XX"] ?? responses.default;
    if (!declared) return `${response.status} is not declared`;
    const { headers, content } = this.#resolved(declared);
    for (const [name, header] of Object.entries(nodeOf(headers))) {
      if (this.#resolved(header).required && !response.headers.has(name)) return `the header ${name} is missing`;
    }
    const media = Object.entries(nodeOf(content));
    if (media.length === 0 || method === "HEAD" || [204, 205].includes(response.status)) return undefined;
    const essence = (type: string): string => type.replace(/;.*/, "").trim().toLowerCase();
    const type = essence(response.headers.get("content-type") ?? "");
    const found = media.find(([key]) => essence(key) === type) ?? media.find(([key]) => key.includes("*"));
    if (!found) return `${type} is not declared`;
    if (!/[/+]json$/.test(type)) return undefined;
    try {
      const validate = this.#ajv.compile({ allOf: [this.#converted(nodeOf(found[1]).schema ?? {})] });
      return validate(JSON.parse(text)) ? undefined : this.#ajv.errorsText(validate.errors).slice(0, 300);
    } catch (error) {
      return `cannot be judged: ${error}`;
    }
  }

  #at(reference: string): unknown {
    const keys = reference
      .split("/")
      .slice(1)
      .map((key) => decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~"));
    return keys.reduce<unknown>((holder, key) => nodeOf(holder)[key], this.#document);
  }

  #resolved(value: unknown): Node {
    const node = nodeOf(value);
    return typeof node.$ref === "string" ? this.#resolved(this.#at(node.$ref)) : node;
  }

  #idOf(reference: string): string {
    const known = this.#ids.get(reference);
    if (known) return known;
    const id = `schema:${this.#ids.size}`;
    this.#ids.set(reference, id);
    this.#ajv.addSchema({ allOf: [this.#converted(this.#at(reference))] }, id);
    return id;
  }

  /** OpenAPI's schema of an answer as JSON Schema. A discriminator is taken for a mere hint. */
  #converted(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#converted(item));
    if (typeof value !== "object" || value === null) return value;
    const { $ref, nullable, writeOnly, properties, id: _id, $id: _$id, $schema: _$schema, ...rest } = nodeOf(value);
    const isLegacy = String(this.#document.openapi).startsWith("3.0");
    if (typeof $ref === "string" && isLegacy) return { $ref: this.#idOf($ref) };
    if (writeOnly === true) return false;
    const kept = Object.entries(rest).filter(([key]) => !key.startsWith("x-") && !key.startsWith("example"));
    const schema = Object.fromEntries(kept.map(([key, item]) => [key, DATA.has(key) ? item : this.#converted(item)]));
    if (typeof $ref === "string") schema.$ref = this.#idOf($ref);
    const members = nodeOf(properties);
    schema.properties = Object.fromEntries(
      Object.entries(members).map(([name, each]) => [name, this.#converted(each)]),
    );
    if (Array.isArray(schema.required))
      schema.required = schema.required.filter((name) => !this.#resolved(members[name]).writeOnly);
    for (const [flag, bound] of Object.entries({ exclusiveMinimum: "minimum", exclusiveMaximum: "maximum" })) {
      if (typeof schema[flag] === "boolean") schema[flag] = schema[flag] ? schema[bound] : undefined;
    }
    return nullable === true ? { anyOf: [schema, { type: "null" }] } : schema;
  }
}
