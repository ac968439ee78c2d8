import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";
import type { Media, Operation, Parameter } from "../runtime/shared/contract.js";
import type { Spec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { TYPE_MARK, Typeable } from "./typeable.js";

/** `types.ts`: openapi-typescript's output for the spec as the skeleton enforces it. */
export async function emitTypes(spec: Spec): Promise<string> {
  const typeable = new Typeable(new SchemaSet(spec.schemas), spec.bigint ?? false);
  const paths: Record<string, Record<string, unknown>> = {};
  for (const operation of spec.operations) {
    paths[operation.path] = {
      ...paths[operation.path],
      [operation.method.toLowerCase()]: describe(operation, spec, typeable),
    };
  }
  const schemas = Object.fromEntries(Object.entries(spec.schemas).map(([name, schema]) => [name, typeable.of(schema)]));
  const document = { openapi: "3.1.0", info: { title: "API", version: "0" }, paths, components: { schemas } };
  const nodes = await openapiTS(JSON.stringify(document), {
    silent: true,
    defaultNonNullable: false,
    emptyObjectsUnknown: true,
    transform: (schema) =>
      TYPE_MARK in schema ? ts.factory.createTypeReferenceNode(String(schema[TYPE_MARK])) : undefined,
  });
  return astToString(nodes);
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
