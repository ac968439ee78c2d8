import { type Contract, isRecord, SCHEMA_PREFIX } from "../../generated/runtime/shared/contract.js";
import { quote } from "../lib/text.js";

/** Names a field that the operation's body cannot have. The skeleton refuses it too, but quotes no key of a stranger's. */
export function strayField({ operations, schemas }: Contract, id: string, body: unknown): string | undefined {
  let schema = operations.find((each) => each.id === id)?.body?.content[0]?.schema;
  if (isRecord(schema) && typeof schema.$ref === "string") schema = schemas[schema.$ref.slice(SCHEMA_PREFIX.length)];
  if (!isRecord(schema) || schema.additionalProperties !== false || !isRecord(body)) return undefined;
  const fields = Object.keys(Object(schema.properties));
  const stray = Object.keys(body).find((name) => !fields.includes(name));
  if (stray === undefined) return undefined;
  return `The field ${quote(stray)} is not allowed; the body of ${id} takes ${fields.join(", ")}.`;
}
