import { Validator } from "@seriousme/openapi-schema-validator";
import { isRecord } from "../runtime/contract.js";
import type { Place } from "./place.js";

export const METHODS = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];

/** The parts of a document, and which kind of part each of their fields holds: one, a list, or a mapping. */
const LAYOUT: Record<string, Record<string, string>> = {
  root: { paths: "{path", components: "components" },
  components: {
    parameters: "{parameter",
    headers: "{parameter",
    requestBodies: "{body",
    responses: "{response",
    securitySchemes: "{scheme",
  },
  path: { parameters: "[parameter", ...Object.fromEntries(METHODS.map((method) => [method, "operation"])) },
  operation: { parameters: "[parameter", requestBody: "body", responses: "{response" },
  parameter: { content: "{media" },
  body: { content: "{media" },
  response: { content: "{media", headers: "{parameter" },
  media: {},
  scheme: {},
};

const STATUS = /^([1-5](\d\d|XX)|default)$/;

/** What takes no part in the output is not held to the rules either. Schemas have a reader of their own. */
const UNUSED =
  /^(x-.*|examples?|links|callbacks|webhooks|pathItems|schemas|encoding|externalDocs|tags|jsonSchemaDialect)$/;

/** A path item with the fields that stand beside its `$ref`, which count as well. */
export function fieldsOfPath(place: Place): Place[] {
  const fields = [...place.resolved().members(), ...place.members()].filter(({ key }) => key !== "$ref");
  return [...new Map(fields.map((field) => [field.key, field])).values()];
}

export function isExtension(place: Place): boolean {
  return place.key.startsWith("x-");
}

const validator = new Validator();

/** Checks a spec, references followed across files, against the schema of OpenAPI. Calls back with each schema. */
export async function checkStructure(root: Place, onSchema: (place: Place) => void): Promise<void> {
  const origins = new Map<unknown, Place>();

  function copy(reference: Place, kind: string): unknown {
    if (kind.startsWith("[")) return reference.items().map((item) => copy(item, kind.slice(1)));
    if (kind.startsWith("{")) {
      const extensible =
        reference.key === "paths" || (reference.key === "responses" && reference.path[0] !== "components");
      const members = reference.members().filter((member) => !(extensible && isExtension(member)));
      const stray = extensible && kind === "{response" && members.find(({ key }) => !STATUS.test(key));
      if (stray) throw stray.error(`${JSON.stringify(stray.key)} is not a status such as 200, 4XX or default`);
      return Object.fromEntries(members.map((member) => [member.key, copy(member, kind.slice(1))]));
    }
    const place = reference.resolved();
    const part: Record<string, unknown> = {};
    for (const field of kind === "path" ? fieldsOfPath(reference) : place.members()) {
      const inner = Object.hasOwn(LAYOUT[kind] ?? {}, field.key) ? LAYOUT[kind]?.[field.key] : undefined;
      if (field.key === "schema") onSchema(field);
      if (!UNUSED.test(field.key))
        part[field.key] = inner ? copy(field, inner) : field.key === "schema" ? {} : field.value;
    }
    origins.set(part, place);
    return part;
  }

  // With its schemas set aside, a valid 3.0 document is a valid 3.1 one.
  const copied = copy(root, "root");
  const document = { ...(isRecord(copied) && copied), openapi: "3.1.0", info: { title: "", version: "" } };
  const { valid, errors } = await validator.validate(document);
  if (valid) return;
  const [error] = Array.isArray(errors) ? errors : [];
  if (!error) throw root.error(String(errors));

  let place = root;
  let value: unknown = document;
  for (const escaped of error.instancePath.split("/").slice(1)) {
    const key = escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    value = Array.isArray(value) ? value[Number(key)] : isRecord(value) ? value[key] : undefined;
    place = origins.get(value) ?? place.at(key);
  }
  const { unevaluatedProperty, additionalProperty, allowedValues } = error.params;
  const stray: unknown = unevaluatedProperty ?? additionalProperty ?? error.propertyName;
  if (typeof stray === "string") throw place.at(stray).error(`${JSON.stringify(stray)} is not allowed here`);
  const subject = place.path.slice(-2).join("/") || "the spec";
  throw place.error(
    `${subject} ${error.message}${Array.isArray(allowedValues) ? `: ${allowedValues.join(", ")}` : ""}`,
  );
}
