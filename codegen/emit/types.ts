import { createRequire } from "node:module";
import type * as OpenapiTypescript from "openapi-typescript";
import type TypeScript from "typescript";
import type { Media, Operation, Parameter } from "../runtime/shared/contract.js";
import { type Expansion, TOO_EXPANSIVE } from "../spec/expansion.js";
import type { Spec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { TYPE_MARK, Typeable } from "./typeable.js";

// To import the compiler, Node would first scan its 9 MB twice: for its kind of module, and for its exports.
const require = createRequire(import.meta.url);
const ts: typeof TypeScript = require("typescript");
const { astToString, resolveRef, transformSchema }: typeof OpenapiTypescript = require("openapi-typescript");

/** `types.ts`: openapi-typescript's output for the spec as the skeleton enforces it. */
export function emitTypes(spec: Spec, expansion: Expansion): string {
  // A type can be far larger than its schema: an index signature repeats the types of all the properties.
  const count = (value: unknown): void => {
    if (!expansion.admits(value)) throw new RangeError(TOO_EXPANSIVE);
  };
  class Counted extends Typeable {
    override of(...given: Parameters<Typeable["of"]>): ReturnType<Typeable["of"]> {
      count(null);
      return super.of(...given);
    }
  }
  const typeable = new Counted(new SchemaSet(spec.schemas), spec.bigint ?? false);
  const paths: Record<string, Record<string, unknown>> = {};
  for (const operation of spec.operations) {
    paths[operation.path] = {
      ...paths[operation.path],
      [operation.method.toLowerCase()]: describe(operation, spec, typeable),
    };
  }
  const schemas = Object.fromEntries(Object.entries(spec.schemas).map(([name, schema]) => [name, typeable.of(schema)]));
  const document = { openapi: "3.1.0", info: { title: "API", version: "0" }, paths, components: { schemas } };
  count(document);
  // The library's main function would lint and bundle first, which takes most of its time and has nothing left to do.
  const plain: OpenapiTypescript.OpenAPI3 = JSON.parse(JSON.stringify(document));
  const context: Partial<OpenapiTypescript.GlobalContext> = {
    silent: true,
    emptyObjectsUnknown: true,
    discriminators: { objects: {}, refsHandled: [] },
    injectFooter: [],
    resolve: ($ref) => resolveRef(plain, $ref, { silent: true }),
    transform: (schema) =>
      TYPE_MARK in schema ? ts.factory.createTypeReferenceNode(String(schema[TYPE_MARK])) : undefined,
  };
  // Every option that is left out is a switch, and off.
  return astToString(transformSchema(plain, context as OpenapiTypescript.GlobalContext));
}

function describe(operation: Operation, { notes }: Spec, typeable: Typeable): object {
  const value = (parameter: Parameter): object => ({
    ...notes.get(parameter),
    required: parameter.required,
    schema: typeable.of(parameter.schema ?? true),
  });
  const content = (all: Media[]): object =>
    Object.fromEntries(all.map(({ type, schema }) => [type, { schema: typeable.of(schema ?? { type: "string" }) }]));
  const { body } = operation;
  return {
    ...notes.get(operation),
    operationId: operation.id,
    parameters: operation.parameters.map((each) => ({ name: each.name, in: each.in, ...value(each) })),
    ...(body && { requestBody: { required: body.required, content: content(body.content) } }),
    responses: Object.fromEntries(
      operation.responses.map((response) => [
        response.status,
        {
          description: "",
          ...notes.get(response),
          headers: Object.fromEntries((response.headers ?? []).map((header) => [header.name, value(header)])),
          content: content(response.content),
        },
      ]),
    ),
  };
}
