import type { Contract, Schema } from "../shared/contract.js";
import { conform } from "../shared/convert-by-schema.js";
import { withToJson } from "../shared/json.js";

/** A Date with a time of day stays as it is, and is refused. */
export function withDays(body: unknown, schema: Schema, schemas: Contract["schemas"]): unknown {
  return conform(body, schema, {
    schemas,
    adapt: (value, { format }) =>
      value instanceof Date ? (format === "date" && dayOf(value)) || value : withToJson(value),
  });
}

/** Some database drivers give a day as midnight in UTC, others as midnight here. */
function dayOf(date: Date): string | undefined {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  const midnight = [date, local].find((each) => each.getTime() % 86_400_000 === 0);
  return midnight?.toISOString().slice(0, 10);
}
