import { z } from "zod";
import { quote } from "../lib/text.js";
import { decisionFields, name, stepsProblems } from "../rules/decision-schema.js";
import { IDENTIFIER_TYPES } from "../rules/identifiers.js";
import { COMPLETED, REGISTER_SCOPES } from "../rules/names.js";
import { pasteable } from "./pasted.js";

export function isHttpUrl(text: string): boolean {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return false;
  const { username, password } = new URL(text);
  return !username && !password;
}

const NOT_A_URL = "must be an http:// or https:// URL with no user name or password";

const scopeEntry = z.discriminatedUnion(
  "mode",
  [
    z.strictObject({
      scope: name,
      mode: z.literal("direct"),
      direct: z.strictObject({
        identifier_types: z
          .array(z.enum(IDENTIFIER_TYPES))
          .min(1)
          .optional()
          .describe("The entry applies to users who hold one of these. Absent means every user."),
        ...decisionFields,
      }),
    }),
    z.strictObject({
      scope: name,
      mode: z.literal("delegated"),
      delegated: z.strictObject({ delegation_hook: z.string().refine(isHttpUrl, NOT_A_URL) }),
    }),
    z.strictObject({ scope: name, mode: z.literal("managed") }),
  ],
  { error: (issue) => (issue.code === "invalid_union" ? 'must be "direct", "delegated" or "managed"' : undefined) },
);

const fields = z
  .strictObject({
    jwks_url: z
      .string()
      .refine((url) => url === "" || isHttpUrl(url), NOT_A_URL)
      .optional()
      .describe("Where the app's backend serves the keys of its verification tokens."),
    step_keys: z
      .array(z.strictObject({ key: name, description: z.string().optional() }))
      .default([])
      .describe("The custom steps."),
    allowed_scopes: z.array(scopeEntry).default([]),
  })
  .superRefine(({ step_keys, allowed_scopes }, context) => {
    const report = (path: (string | number)[], message: string): void =>
      context.addIssue({ code: "custom", path, message });
    const keys = new Set<string>();
    for (const [index, { key }] of step_keys.entries()) {
      if (key === COMPLETED) report(["step_keys", index, "key"], `"${COMPLETED}" marks the end of a challenge`);
      if (keys.has(key)) report(["step_keys", index, "key"], `${quote(key)} is listed twice`);
      keys.add(key);
    }
    for (const [index, entry] of allowed_scopes.entries()) {
      if (REGISTER_SCOPES.has(entry.scope) !== (entry.mode === "managed")) {
        const scopes = [...REGISTER_SCOPES.keys()].join(" and ");
        report(["allowed_scopes", index, "mode"], `"managed" is the mode of ${scopes}, and of no other scope`);
      }
      if (entry.mode !== "direct") continue;
      for (const { path, message } of stepsProblems(entry.direct, keys)) {
        report(["allowed_scopes", index, "direct", ...path], message);
      }
    }
  });

export const stepUpSchema = pasteable("config", fields);

export type StepUpConfig = z.output<typeof stepUpSchema>;
/** Prelude's step-up configuration: what a configuration file has under `stepup`. */
export type StepUpInput = z.input<typeof stepUpSchema>;
