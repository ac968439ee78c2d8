import { z } from "zod";
import { name } from "../rules/decision-schema.js";
import { pasteable } from "./pasted.js";
import { isHttpUrl } from "./stepup-schema.js";

export const ANDROID_ORIGIN = "android:apk-key-hash:";
export const FINGERPRINT = /^[\da-fA-F]{2}(?::?[\da-fA-F]{2}){31}$/;

export const NOT_AN_ORIGIN = "must be an origin with no path or wildcard, like https://app.example.com";

export function isWebOrigin(text: string): boolean {
  return isHttpUrl(text) && !text.includes("*") && new URL(text).pathname === "/";
}

const origin = z
  .string()
  .refine((text) => isWebOrigin(text) || new RegExp(`^${ANDROID_ORIGIN}[\\w-]{43}$`).test(text), NOT_AN_ORIGIN)
  .transform((text) => (isWebOrigin(text) ? new URL(text).origin : text));

/** Loose, since the names in Prelude's own entries are not known. These are the ones of Android's asset links. */
const androidApp = z.looseObject({
  package_name: z.string().optional(),
  sha256_cert_fingerprints: z
    .array(z.string().regex(FINGERPRINT, "must be a SHA-256 in hexadecimal, as keytool prints it"))
    .optional(),
});

const aaguids = z
  .array(
    z
      .string()
      .toLowerCase()
      .regex(/^[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}$/, "must be a UUID"),
  )
  .default([]);

const fields = z.strictObject({
  rp_id: z
    .string()
    .toLowerCase()
    .regex(/^[a-zA-Z0-9.-]{1,253}$/, "must be a host name with no scheme or port")
    .default("localhost"),
  rp_name: z.string().optional().describe("What authenticators show. Default: app_id."),
  allowed_origins: z
    .array(origin)
    .default([])
    .describe("If any is listed, the only pages that may use passkeys. Default: every page that may call the stub."),
  user_verification: z.enum(["required", "preferred", "discouraged"]).default("required"),
  attestation_preference: z.enum(["none", "indirect", "direct", "enterprise"]).default("none"),
  login_enabled: z.boolean().default(false).describe("Allows login by passkey, and asks for resident keys."),
  granted_scopes: z.array(name).default([]).describe("Scopes of a session that began with a passkey."),
  aaguid_allowlist: aaguids.describe("If any is listed, the only authenticator models that may register."),
  aaguid_blocklist: aaguids.describe("Authenticator models that may not register."),
  android_apps: z.array(androidApp).default([]).describe("Android apps that may use passkeys."),
  ios_app_ids: z.array(z.string()).default([]).describe("If any is listed, the origin https://<rp_id> is allowed."),
});

export const passkeySchema = pasteable("config", fields);

export type PasskeyConfig = z.output<typeof passkeySchema>;
