import { sendsEvents } from "../emit/extras.js";
import { WIDTH, wrap } from "../emit/text.js";
import type { Contract, Schema } from "../runtime/shared/contract.js";
import { isInt64, rewrite, type SchemaObject, stringsOf } from "../runtime/shared/schema-keywords.js";
import { SchemaSet } from "../spec/schema-set.js";

/** What a user of the output must know, and would not see from its types. */
export function notesOf(contract: Contract): string[] {
  return [...bigIntegerNotes(contract), ...streamNotes(contract), ...serverNotes(contract)];
}

function bigIntegerNotes({ operations, schemas: named, bigint }: Contract): string[] {
  const schemas = new SchemaSet(named);
  const mayBeBig = (node: SchemaObject): boolean => {
    const bound = node.maximum ?? node.exclusiveMaximum;
    if (!stringsOf(node.type).includes("integer") || node.enum || (bigint && isInt64(node))) return false;
    return typeof bound === "number" ? bound > Number.MAX_SAFE_INTEGER + 1 : isInt64(node);
  };
  const namesWith = schemas.finder();
  const carriers = namesWith(mayBeBig);
  const carries = (schema: Schema = true): boolean => {
    let found = false;
    rewrite(schema, (node) => {
      found ||= mayBeBig(node) || carriers.has(schemas.nameOf(node) ?? "");
      return node;
    });
    return found;
  };
  const answers = operations.flatMap(({ id, responses }) => {
    const statuses = responses
      .filter(({ content }) => content.some(({ schema }) => carries(schema)))
      .map(({ status }) => status);
    return statuses.length > 0 ? `${id} (${statuses.join(", ")})` : [];
  });
  if (answers.length === 0) return [];
  const remedy = bigint ? "They have no format int64." : "--bigint carries int64 exactly.";
  return [
    `These answers could carry an integer beyond 2^53, on which the client throws. ${remedy}`,
    ...listed(answers),
  ];
}

function streamNotes({ operations }: Contract): string[] {
  const ids = operations.filter(sendsEvents).map(({ id }) => id);
  if (ids.length === 0) return [];
  return [
    "These answer with an event stream. createApiClient waits for its end; createStreamClient does not.",
    ...listed(ids),
  ];
}

function listed(items: string[]): string[] {
  return wrap(items.join(", "), WIDTH - 2).map((line) => `  ${line}`);
}

function serverNotes({ operations, basePath }: Contract): string[] {
  return operations.flatMap(({ id, server }) => {
    if (!server) return [];
    const path = JSON.stringify(server.basePath);
    const isBelowMain = `${server.basePath}/`.startsWith(`${basePath}/`);
    const steps = [
      ...(server.otherHost ? ["it is on another host, so each call needs a baseUrl"] : []),
      ...(isBelowMain ? [] : [`to serve it, mount createRouter({ ..., basePath: ${path} }) there`]),
    ];
    return `${id} has its own server, at ${JSON.stringify(server.basePath || "/")}${steps.length > 0 ? `: ${steps.join("; ")}` : ""}.`;
  });
}
