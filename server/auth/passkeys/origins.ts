import { fingerprintsOf, isAllowedOrigin } from "../../config/origins.js";
import { ANDROID_ORIGIN } from "../../config/passkey-schema.js";
import type { Config } from "../../config/schema.js";
import { quote } from "../../lib/text.js";

export interface ClientData {
  origin: string;
  androidPackageName?: string;
}

/** An Android app's origin is the SHA-256 of the certificate that signed it. */
function androidProblem({ passkey }: Config, { origin, androidPackageName }: ClientData): string | undefined {
  const fingerprint = Buffer.from(origin.slice(ANDROID_ORIGIN.length), "base64url").toString("hex");
  const signed = passkey.android_apps.filter((app) => fingerprintsOf(app).includes(fingerprint));
  if (signed.length === 0) {
    return `its Android app's certificate, ${quote(fingerprint)}, is in no sha256_cert_fingerprints of passkey.android_apps`;
  }
  const named = signed.some(({ package_name }) => !package_name || package_name === androidPackageName);
  if (named || androidPackageName === undefined) return undefined;
  return `its Android package ${quote(androidPackageName)} is not in passkey.android_apps with that certificate`;
}

/** Why the page or app that ran a ceremony may not use passkeys. */
export function originProblem(config: Config, client: ClientData): string | undefined {
  const { origin } = client;
  const { allowed_origins, ios_app_ids, rp_id } = config.passkey;
  if (allowed_origins.includes(origin)) return undefined;
  if (origin.startsWith(ANDROID_ORIGIN)) return androidProblem(config, client);
  // iOS does not say which app it was.
  if (ios_app_ids.length > 0 && origin === `https://${rp_id}`) return undefined;
  if (allowed_origins.length > 0) return `its origin ${quote(origin)} is not in passkey.allowed_origins`;
  if (isAllowedOrigin(config, origin)) return undefined;
  return `its origin ${quote(origin)} is neither loopback nor in allowed_origins`;
}
