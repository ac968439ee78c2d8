import { z } from "zod";
import { quote } from "../lib/text.js";
import { name } from "../rules/decision-schema.js";
import { PASSWORD_SCOPE } from "../rules/names.js";
import { pasteable } from "./pasted.js";

const ignored = z.string().optional().describe("The stub sends no message, and ignores it.");

const fields = z.strictObject({
  id: name.optional().describe("What a call names as its login_config_id."),
  is_default: z.boolean().optional().describe("Serves calls that name none. Default: true without an id."),
  channel_type: z.enum(["sms", "email"]).optional().describe("Default: both."),
  granted_scopes: z.array(name).default([]).describe("Scopes of a session that began this way."),
  grant_change_password: z.boolean().optional().describe(`The older way to list ${PASSWORD_SCOPE} in granted_scopes.`),
  code_size: z.int().min(4).max(10).optional().describe("The digits of a code. Default: 6."),
  config_type: z.literal("otp").optional(),
  template_id: ignored,
  sender_id: ignored,
});

const loginConfig = pasteable("login_config", fields).transform((entry) => ({
  ...entry,
  is_default: entry.is_default ?? entry.id === undefined,
  granted_scopes: entry.grant_change_password
    ? [...new Set([...entry.granted_scopes, PASSWORD_SCOPE])]
    : entry.granted_scopes,
}));

export const otpLoginSchema = z.strictObject({
  login_configs: z
    .array(loginConfig)
    .superRefine((list, context) => {
      for (const [index, { id }] of list.entries()) {
        if (id === undefined || list.findIndex((other) => other.id === id) === index) continue;
        context.addIssue({ code: "custom", path: [index, "id"], message: `${quote(id)} is listed twice` });
      }
    })
    .prefault([{}])
    .describe("Default: one, for both channels. An empty list turns login by code off."),
  create_users: z.boolean().default(true).describe("An unknown identifier becomes a user once its code is right."),
});
export type OtpLoginConfig = z.output<typeof otpLoginSchema>;

const least = z.int().min(0).default(0);

export const passwordCompliancySchema = z
  .strictObject({
    min_length: z.int().min(0).default(8),
    max_length: least.describe("0 means no limit."),
    uppercase: least,
    lowercase: least,
    numbers: least,
    symbols: least,
  })
  .refine(
    ({ min_length, max_length, uppercase, lowercase, numbers, symbols }) =>
      max_length === 0 || max_length >= Math.max(min_length, uppercase + lowercase + numbers + symbols),
    { path: ["max_length"], message: "is less than the other rules ask for, so no password would do" },
  );
