import { z } from "zod";
import { quote } from "../lib/text.js";
import { otpLoginSchema, passwordCompliancySchema } from "./login-schema.js";
import { isWebOrigin, NOT_AN_ORIGIN, passkeySchema } from "./passkey-schema.js";
import { stepUpSchema } from "./stepup-schema.js";
import { userSchema } from "./user-schema.js";

const users = z
  .array(userSchema)
  .transform((list) => list.map(({ id, ...rest }, index) => ({ id: id ?? `usr_${index + 1}`, ...rest })))
  .superRefine((list, context) => {
    for (const field of ["id", "email", "phone"] as const) {
      const firstUse = new Map<string, number>();
      for (const [index, { [field]: value }] of list.entries()) {
        if (value === undefined) continue;
        const earlier = firstUse.get(value);
        if (earlier === undefined) firstUse.set(value, index);
        else {
          const message = `duplicate user: users[${earlier}] has ${quote(value)} too`;
          context.addIssue({ code: "custom", path: [index, field], message });
        }
      }
    }
  });

const origin = z
  .string()
  .refine(isWebOrigin, NOT_AN_ORIGIN)
  .transform((text) => new URL(text).origin);

export const configSchema = z.strictObject({
  $schema: z.string().optional().describe("For editors. The stub ignores it."),
  app_id: z
    .string()
    .regex(/^[\w-]{1,64}$/, "must be up to 64 letters, digits, _ and -")
    .default("demo")
    .describe("Ends the cookie names, and separates apps that share a Redis."),
  users: users.prefault([]),
  stepup: stepUpSchema.optional().describe("Prelude's step-up configuration. Without it, the app is not_configured."),
  access_token_ttl: z.int().min(1).max(86_400).default(600).describe("Seconds."),
  otp_code: z
    .string()
    .regex(/^\d{4,10}$/, "must be 4 to 10 digits")
    .optional()
    .describe("The one-time code of every OTP step and login. Default: random digits."),
  rate_limit: z
    .strictObject({ requests: z.int().min(1), per_seconds: z.int().min(1).max(86_400) })
    .optional()
    .describe("Limits /stepup/continue for each client address. Default: none."),
  dpop: z
    .strictObject({
      require_challenge_jti: z.boolean().default(false).describe("A step's proof must have the challenge token's jti."),
      require_ath: z.boolean().default(false).describe("A proof sent with an access token must have ath."),
      require_nonce: z.boolean().default(false).describe("Finalize, refresh and revoke demand a nonce."),
    })
    .prefault({}),
  passkey: passkeySchema.prefault({}).describe("Prelude's passkey configuration."),
  otp_login: otpLoginSchema.prefault({}).describe("Login by a one-time code."),
  password_compliancy: passwordCompliancySchema.prefault({}).describe("The rules for a changed password."),
  allowed_origins: z.array(origin).prefault([]).describe("For CORS and passkeys, beside loopback origins on any port."),
});

/** A configuration with every default filled in. */
export type Config = z.output<typeof configSchema>;
/** A configuration as a file has it. All of it is optional. */
export type ConfigInput = z.input<typeof configSchema>;
