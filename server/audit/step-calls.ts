// A step's right call, changed in one way.
import { isDeepStrictEqual } from "node:util";
import { ACCESS_TOKEN, type Call, places, type Step, TOKEN, withParts } from "../config/audit-schema.js";
import { isRecord } from "../lib/arguments.js";
import { filled } from "./call.js";

export const MADE_UP_STEP = "audit_other_step";

/** The call with a made-up step wherever a header, a JSON value or a form's field is `step`. Nothing if there is none. */
export function namingAnotherStep({ request, headers, body, step }: Step): Call | undefined {
  const asValue = new RegExp(String.raw`(?<=: ?\\?"|=)${step.replaceAll(".", "\\.")}(?=\\?"|&)`, "g");
  if (!asValue.test(JSON.stringify([headers, body]))) return undefined;
  // The URL stays, since the audit calls only those that it was given.
  return { ...filled({ request: "", headers, body }, asValue, MADE_UP_STEP), request };
}

/** What two values have in common. A text has nothing left if it differs at all. */
function common(right: unknown, wrong: unknown): unknown {
  if (!isRecord(right) || !isRecord(wrong)) return isDeepStrictEqual(right, wrong) ? right : undefined;
  const fields = Object.entries(right).map(([name, value]) => [name, common(value, wrong[name])]);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

/** The call without the headers, fields or text that `wrong` changes. Nothing if there are none, or a token goes with them. */
export function withoutAnswer(step: Step, parts: Partial<Call>): Call | undefined {
  const [right, wrong] = [withParts(step, {}), withParts(step, parts)];
  const headers = Object.entries({ ...right.headers }).filter(([name, value]) => wrong.headers?.[name] === value);
  const body = common(right.body, wrong.body) ?? (typeof right.body === "string" ? "" : undefined);
  const call = { request: right.request, headers: Object.fromEntries(headers), body };
  const losesToken = [TOKEN, ACCESS_TOKEN].some((token) => places(token, right) && !places(token, call));
  const isAnswered = right.request !== wrong.request || isDeepStrictEqual(call, right);
  return losesToken || isAnswered ? undefined : call;
}
