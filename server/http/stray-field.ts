import { type Contract, isRecord, SCHEMA_PREFIX } from "../../generated/runtime/shared/contract.js";
import { quote } from "../lib/text.js";

/** `place` is what the message calls `value`. */
function strayIn(schemas: Contract["schemas"], schema: unknown, value: unknown, place: string): string | undefined {
  if (!isRecord(schema)) return undefined;
  if (typeof schema.$ref === "string") {
    return strayIn(schemas, schemas[schema.$ref.slice(SCHEMA_PREFIX.length)], value, place);
  }
  if (Array.isArray(value)) {
    return value.map((item) => strayIn(schemas, schema.items, item, `an item of ${place}`)).find(Boolean);
  }
  if (!isRecord(value) || !isRecord(schema.properties)) return undefined;
  const { properties, additionalProperties } = schema;
  const fields = Object.keys(properties);
  const stray = Object.keys(value).find((name) => !fields.includes(name));
  if (stray !== undefined && additionalProperties === false) {
    return `The field ${quote(stray)} is not allowed; ${place} takes ${fields.join(", ")}.`;
  }
  return fields.map((name) => strayIn(schemas, properties[name], value[name], name)).find(Boolean);
}

/** Names a field that the operation's body cannot have. The skeleton refuses it too, but quotes no key of a stranger's. */
export function strayField({ operations, schemas }: Contract, id: string, body: unknown): string | undefined {
  const schema = operations.find((each) => each.id === id)?.body?.content[0]?.schema;
  return strayIn(schemas, schema, body, `the body of ${id}`);
}
