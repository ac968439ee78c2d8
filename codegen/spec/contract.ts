import type { Contract, Parameter, Schema } from "../runtime/shared/contract.js";
import { NOTES, nodesIn, rewrite } from "./keywords.js";
import type { Notes } from "./operations.js";
import type { Spec } from "./read.js";

/** Of `contract.ts`. Format 1 names no number and is JSON, 2 has bare keys and trailing commas, and 3 adds remarks. */
export const FORMAT = 3;

/** What the report lists and the skeleton does not enforce. Its validator would act on them, so they stand apart. */
export const REMARKS = ["default", "deprecated", "readOnly"];

/** One version of an API, as the report compares it. */
export interface Baseline extends Contract {
  /** If it was read from a `contract.ts`. */
  format?: number;
  /** By the place that they belong to. */
  remarks?: Record<string, object>;
}

/** Every parameter, header and body. Its place does not depend on the order of a list. */
export function* partsOf({ operations }: Contract): Generator<[place: string, part: { schema?: Schema }]> {
  const nameOf = (parameter: Parameter): string => `${parameter.in} ${parameter.name}`;
  for (const { id, parameters, body, responses } of operations) {
    for (const parameter of parameters) yield [`${id} ${nameOf(parameter)}`, parameter];
    for (const media of body?.content ?? []) yield [`${id} body ${media.type}`, media];
    for (const { status, headers = [], content } of responses) {
      for (const header of headers) yield [`${id} ${status} ${nameOf(header)}`, header];
      for (const media of content) yield [`${id} ${status} ${media.type}`, media];
    }
  }
}

/** Everything that can have a remark. */
export function* placesOf(contract: Contract): Generator<[place: string, holder: object]> {
  for (const operation of contract.operations) yield [operation.id, operation];
  for (const [place, part] of partsOf(contract)) {
    yield [place, part];
    yield* nodesIn(part.schema ?? true, `${place} #`);
  }
  for (const [name, schema] of Object.entries(contract.schemas)) yield* nodesIn(schema, `#/${name}`);
}

function remarksOf(spec: Contract, notes: Notes): Record<string, object> {
  const remarks: Record<string, object> = {};
  for (const [place, holder] of placesOf(spec)) {
    const found = Object.entries(notes.get(holder) ?? holder).filter(([key]) => REMARKS.includes(key));
    if (found.length > 0) remarks[place] = Object.fromEntries(found);
  }
  return remarks;
}

/** The spec without its prose. `writeOnly` stays, for the validator to keep such a property out of responses. */
export function contractOf({ notes, ...spec }: Spec): Baseline {
  const lean = (schema: Schema): Schema =>
    rewrite(schema, (node) =>
      Object.fromEntries(Object.entries(node).filter(([key]) => !NOTES.has(key) || key === "writeOnly")),
    );
  const part = <T extends { schema?: Schema }>(each: T): T =>
    each.schema === undefined ? each : { ...each, schema: lean(each.schema) };
  return {
    ...spec,
    operations: spec.operations.map((operation) => ({
      ...operation,
      parameters: operation.parameters.map(part),
      ...(operation.body && { body: { ...operation.body, content: operation.body.content.map(part) } }),
      responses: operation.responses.map((response) => ({
        ...response,
        content: response.content.map(part),
        ...(response.headers && { headers: response.headers.map(part) }),
      })),
    })),
    schemas: Object.fromEntries(Object.entries(spec.schemas).map(([name, schema]) => [name, lean(schema)])),
    remarks: remarksOf(spec, notes),
  };
}
