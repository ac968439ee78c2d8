import { isLoopbackOrigin } from "../lib/loopback.js";
import { FINGERPRINT } from "./passkey-schema.js";
import type { Config } from "./schema.js";

/** The pages that may call the stub with credentials. */
export function isAllowedOrigin(config: Config, origin: string): boolean {
  if (config.allowed_origins.includes(origin) || config.passkey.allowed_origins.includes(origin)) return true;
  return isLoopbackOrigin(origin);
}

/** The certificates of an entry of `passkey.android_apps`, under whichever key, in plain lower-case hexadecimal. */
export function fingerprintsOf(app: object): string[] {
  return Object.values(app)
    .flat()
    .filter((value) => typeof value === "string" && FINGERPRINT.test(value))
    .map((value) => value.replaceAll(":", "").toLowerCase());
}
