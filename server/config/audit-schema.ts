import { z } from "zod";
import { isRecord } from "../lib/arguments.js";
import { name } from "../rules/decision-schema.js";
import { checkMetadata } from "../rules/metadata.js";
import { isBuiltInStep } from "../rules/names.js";
import { isRefusal } from "../rules/refusal.js";
import { isHttpUrl } from "./stepup-schema.js";
import { userSchema } from "./user-schema.js";

const MAX_ROUTES = 100;

function isRequestLine(text: string): boolean {
  const url = /^(?:GET|POST|PUT|PATCH|DELETE) +(\S+)$/.exec(text)?.[1] ?? "";
  return isHttpUrl(url) && !/[{}]/.test(new URL(url).host);
}

/** JSON has no infinity, and a longer number has lost its last digits. */
function hasExactNumbers(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value !== "object" || value === null || Object.values(value).every(hasExactNumbers);
}

const headers = z
  .record(z.string(), z.string().regex(/^[\t -~]*$/, "must be one line of ASCII"))
  .superRefine((given, context) => {
    for (const key of Object.keys(given)) {
      if (/^[\w.-]+$/.test(key) && !/^(?:host|connection|content-length|transfer-encoding)$/i.test(key)) continue;
      context.addIssue({ code: "custom", path: [key], message: "is not a header that can be set" });
    }
  });

const call = z.strictObject({
  request: z.string().refine(isRequestLine, 'must be a method and a URL, like "POST http://localhost:3000/api/card"'),
  headers: headers.optional(),
  body: z.unknown().refine(hasExactNumbers, "has a number that JSON cannot hold exactly; put it in quotes").optional(),
});
export type Call = z.output<typeof call>;

/** Whom a call is about. A route's own values win over those at the top of the file. */
const subject = z.strictObject({
  user_id: name.optional(),
  claims: userSchema.shape.claims,
  metadata: z
    .record(z.string(), z.string())
    .superRefine((given, context) => {
      const checked = checkMetadata("", given);
      if (isRefusal(checked)) context.addIssue({ code: "custom", message: checked.reason });
    })
    .optional(),
});
export type Subject = z.output<typeof subject>;

const route = z.strictObject({ ...call.shape, ...subject.shape, scope: name });

export const TOKEN = "{token}";
export const ACCESS_TOKEN = "{access_token}";

export function places(placeholder: string, { request, headers, body }: Call): boolean {
  return JSON.stringify([request, headers, body]).includes(placeholder);
}

function merged(base: unknown, part: unknown): unknown {
  if (!isRecord(base) || !isRecord(part)) return part;
  const changed = Object.entries(part).map(([key, value]) => [key, merged(base[key], value)]);
  return { ...base, ...Object.fromEntries(changed) };
}

/** What `parts` does not name stays, in the headers and in a body that is a mapping. */
export function withParts(base: Call, parts: Partial<Call>): Call {
  const all = Object.entries({ ...base.headers, ...parts.headers });
  const headers = Object.fromEntries(all.map(([key, value]) => [key.toLowerCase(), value]));
  return { request: parts.request ?? base.request, headers, body: merged(base.body, parts.body ?? base.body) };
}

function checkCall(given: Call, context: z.RefinementCtx, at: string[] = []): void {
  const report = (key: string, message: string): void =>
    context.addIssue({ code: "custom", path: [...at, key], message });
  if (given.body !== undefined && given.request.startsWith("GET ")) report("body", "cannot go with GET");
  if (!places(TOKEN, given) && Object.keys(given.headers ?? {}).some((key) => /^authorization$/i.test(key))) {
    report("headers", `has an Authorization of its own, so the call needs ${TOKEN} somewhere`);
  }
}

function hasSameTypes(right: unknown, wrong: unknown): boolean {
  if (isRecord(right) && isRecord(wrong))
    return Object.keys(right).every((key) => hasSameTypes(right[key], wrong[key]));
  return right === undefined || right === null || typeof right === typeof wrong;
}

/** A call that is malformed, or has lost its token, would be refused whatever its answer. */
function checkWrong(right: Call, wrong: Call, context: z.RefinementCtx): void {
  checkCall(wrong, context, ["wrong"]);
  if (!hasSameTypes(right.body, wrong.body)) {
    const message = "must have the types of the right body, such as text for text, or it is refused for its form";
    context.addIssue({ code: "custom", path: ["wrong", "body"], message });
  }
  for (const placeholder of [TOKEN, ACCESS_TOKEN]) {
    if (!places(placeholder, right) || places(placeholder, wrong)) continue;
    context.addIssue({
      code: "custom",
      path: ["wrong"],
      message: `must keep ${placeholder}, or the call is refused for lack of it`,
    });
  }
}

const action = route
  .extend({ single_use: z.boolean().optional(), success_text: z.string().min(1).optional() })
  .superRefine(checkCall);
export type Action = z.output<typeof action>;

const step = route
  .extend({
    step: name.refine((key) => !isBuiltInStep(key), "is built in, so no backend can pass it"),
    wrong: call
      .partial()
      .refine((parts) => Object.values(parts).some((part) => part !== undefined), "needs a request, headers or a body")
      .optional(),
  })
  .superRefine((given, context) => {
    checkCall(given, context);
    if (given.wrong) checkWrong(given, withParts(given, given.wrong), context);
  });
export type Step = z.output<typeof step>;

/** Its output is valid input, since a file is checked where it is read and again by the stub. */
export const auditSchema = subject.extend({
  actions: z.array(action).max(MAX_ROUTES).default([]),
  steps: z.array(step).max(MAX_ROUTES).default([]),
});
export type AuditPlan = z.output<typeof auditSchema>;
/** What an audit file has. */
export type AuditInput = z.input<typeof auditSchema>;
