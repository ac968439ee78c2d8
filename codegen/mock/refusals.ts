/** The mock's own refusals, in the terms of the operation that is refused. */
import { findResponse, isRecord, type Operation } from "../runtime/shared/contract.js";
import { mapFields, spelling } from "../samples/nearest.js";

/** The status under which the operation declares this refusal, if it does. */
export function declaredStatus({ responses }: Operation, status: number): number | undefined {
  const exact = (status === 400 ? [400, 422] : [status]).find((each) =>
    responses.some((response) => response.status === String(each)),
  );
  return exact ?? (findResponse(responses, status) && status);
}

/** A made-up error with its status, and with its cause where a message belongs. */
export function explained(made: unknown, status: number, cause: string | undefined, name = "message"): unknown {
  if (Array.isArray(made)) return made.map((item) => explained(item, status, cause, name));
  if (isRecord(made)) return mapFields(made, (item, key) => explained(item, status, cause, spelling(key)));
  if (typeof made === "number") return /^(http)?(status|code|statuscode)$/.test(name) ? status : made;
  if (typeof made === "boolean") return made && !/^(ok|success)$/.test(name);
  const isMessage = /^(error)?(messages?|msg|details?|description)$/.test(name);
  return isMessage || (made === "string" && /^(errors?|title|reason)$/.test(name)) ? (cause ?? made) : made;
}
