/**
 * Shows a Swagger 2.0 spec as OpenAPI 3.0. The library converts one operation at a time, so that a fault stays that
 * operation's own. It is given no schema and no `$ref`: those are read where they were written, as in any other spec.
 */
import converter from "swagger2openapi";
import { isRecord } from "../runtime/shared/contract.js";
import type { Place } from "./place.js";
import { SpecError } from "./source.js";
import { fieldsOfPath, isExtension, METHODS } from "./structure.js";
import { collectionFormat, formOf, isFile } from "./swagger-form.js";

/** The top-level fields that OpenAPI 3 has elsewhere, or not at all. */
const MOVED = /^(swagger|host|basePath|schemes|consumes|produces|parameters|responses|(securityD|d)efinitions)$/;

export async function fromSwagger(root: Place): Promise<Place> {
  const paths = root.at("paths").resolved();
  const items: [string, Place][] = [];
  for (const item of paths.members()) items.push([item.key, isExtension(item) ? item : await convertPath(item, root)]);
  const schemes = root.at("securityDefinitions").resolved();
  return root.holding({
    ...mapOf(root.members().filter(({ key }) => !MOVED.test(key))),
    openapi: "3.0.0",
    servers: root.at("basePath").value ? [{ url: root.at("basePath").text() }] : [],
    paths: paths.holding(Object.fromEntries(items)),
    components: {
      schemas: root.at("definitions").resolved(),
      securitySchemes: schemes.holding(mapOf(schemes.members(), convertScheme)),
    },
  });
}

/** Respells, in place, the three things that a schema of 2.0 says otherwise. */
export function upgradeSchema(schema: Record<string, unknown>): void {
  if (schema.type === "file") Object.assign(schema, { type: "string", format: "binary" });
  if (schema["x-nullable"] === true) schema.nullable = true;
  if (typeof schema.discriminator === "string") schema.discriminator = { propertyName: schema.discriminator };
}

function convertScheme(scheme: Place): Place {
  const type = scheme.at("type").value;
  if (type === "basic") return scheme.holding({ type: "http", scheme: "basic" });
  return type === "oauth2" ? scheme.holding({ type, flows: {} }) : scheme;
}

async function convertPath(item: Place, root: Place): Promise<Place> {
  let fields: Place[];
  try {
    fields = fieldsOfPath(item);
  } catch {
    // The reader meets the same problem, and reports it.
    return item;
  }
  const shared = fields.find(({ key }) => key === "parameters") ?? item.at("parameters");
  const converted = mapOf(fields.filter((field) => field !== shared));
  for (const field of fields.filter(({ key }) => METHODS.includes(key))) {
    converted[field.key] = await convertOperation(field.resolved(), shared, root).catch((error: Error) => {
      const problem = error instanceof SpecError ? error : field.error(`cannot be converted: ${error.message}`);
      return field.holding({ operationId: field.at("operationId"), parameters: field.flawed(problem) });
    });
  }
  return item.holding(converted);
}

async function convertOperation(operation: Place, shared: Place, root: Place): Promise<Place> {
  const parameters = new Map([...byIdentity(shared), ...byIdentity(operation.at("parameters"))]);
  const fields = [...parameters.values()].filter((each) => each.at("in").value === "formData");
  const others = [...parameters.values()].filter((each) => !fields.includes(each));
  if (fields.length > 0 && parameters.has("body")) throw operation.error("a body and formData exclude each other");
  const responses = operation
    .at("responses")
    .members()
    .filter((each) => !isExtension(each));
  const isDownload = responses.some((each) => isFile(each.resolved().at("schema")));
  const consumes = typesOf(operation, root, "consumes") ?? [];
  const produces = typesOf(operation, root, "produces") ?? [isDownload ? "*/*" : "application/json"];

  const marks = new Marks(produces);
  const post = {
    parameters: others.map((each) => marks.part(each)),
    responses: mapOf(responses, (each) => marks.part(each)),
  };
  const swagger = { swagger: "2.0", consumes, produces, paths: { "/": { post } } };
  // Without a text, it would write the document as YAML for nothing.
  const { openapi } = await converter.convertObj(swagger, { patch: true, text: "unused" });
  if (!produces.some((type) => /json|xml|\*/.test(type))) {
    for (const { key } of responses.filter(isErrorObject)) giveJsonBody(openapi.paths["/"].post.responses[key]);
  }
  return operation.holding({
    ...mapOf(operation.members().filter(({ key }) => !/^(consumes|produces|schemes|parameters)$/.test(key))),
    ...marks.restoredFields(openapi.paths["/"].post),
    ...(fields.length > 0 && { requestBody: formOf(fields, consumes) }),
  });
}

function isErrorObject(response: Place): boolean {
  const schema = response.resolved().at("schema").resolved();
  return (
    /^([45]|default)/.test(response.key) && (schema.at("type").value === "object" || !!schema.at("properties").value)
  );
}

/** 2.0 has one list of types for all of an operation's answers, but a download's error is no PDF. */
function giveJsonBody(response: unknown): void {
  if (!isRecord(response) || !isRecord(response.content)) return;
  response.content = { "application/json": Object.values(response.content)[0] };
}

/** An operation's parameter takes the place of its path's with the same identity. */
function byIdentity(list: Place): Map<string, Place> {
  const found = new Map<string, Place>();
  for (const parameter of list.items().map((each) => each.resolved())) {
    const location = parameter.at("in").text();
    if (location === "body" && found.has(location)) throw parameter.error("an operation can have only one body");
    found.set(location === "body" ? location : `${location} ${parameter.at("name").text()}`, parameter);
  }
  return found;
}

function typesOf(operation: Place, root: Place, key: string): string[] | undefined {
  const list = (operation.at(key).value ? operation : root).at(key);
  const types = typeof list.value === "string" ? [list] : list.value ? list.items() : [];
  return types.length > 0 ? types.map((type) => type.text()) : undefined;
}

/** Carries places through the library, as numbers in extensions. */
class Marks {
  readonly #places: Place[] = [];

  constructor(private readonly produces: string[]) {}

  /** A parameter, a response or a header. Each list or mapping in it stays behind. */
  part(reference: Place): object {
    const place = reference.resolved();
    if (place.at("items").at("type").value === "array") throw place.error("a list of lists is not supported here");
    const fields = place.members().filter((field) => !isExtension(field));
    return { ...mapOf(fields, (field) => this.#field(field)), "x-part": this.#places.push(place) - 1 };
  }

  #field(field: Place): unknown {
    const { key, value } = field;
    // The library refuses the default when a header spells it out, and takes an unknown format for multi.
    if (key === "collectionFormat") return collectionFormat(field) === "csv" ? undefined : value;
    if (typeof value !== "object" || value === null) return value;
    if (key === "headers") return mapOf(field.members(), (header) => this.part(header));
    if (key !== "examples" || !isRecord(value)) return { "x-value": this.#places.push(field) - 1 };
    // An example under any other name would become a media type without a schema.
    const examples = field.members().filter((example) => this.produces.includes(example.key));
    return mapOf(examples, (example) => ({ "x-value": this.#places.push(example) - 1 }));
  }

  restoredFields(value: object): Record<string, unknown> {
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, this.#restored(field)]));
  }

  #restored(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#restored(item));
    if (!isRecord(value)) return value;
    const fields = this.restoredFields(value);
    return this.#places[Number(value["x-value"])] ?? this.#places[Number(value["x-part"])]?.holding(fields) ?? fields;
  }
}

function mapOf(members: Place[], convert: (member: Place) => unknown = (member) => member): Record<string, unknown> {
  const entries = members.map((member) => [member.key, convert(member)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
