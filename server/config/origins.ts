import { FINGERPRINT } from "./passkey-schema.js";
import type { Config } from "./schema.js";

/** `hostname` as `URL` or a socket gives it. */
export function isLoopback(hostname: string): boolean {
  return /^(?:(?:[\w-]+\.)*localhost|(?:::ffff:)?127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(hostname);
}

/** The pages that may call the stub with credentials. */
export function isAllowedOrigin(config: Config, origin: string): boolean {
  if (config.allowed_origins.includes(origin) || config.passkey.allowed_origins.includes(origin)) return true;
  if (!/^https?:/.test(origin) || !URL.canParse(origin)) return false;
  const url = new URL(origin);
  return url.origin === origin && isLoopback(url.hostname);
}

/** The certificates of an entry of `passkey.android_apps`, under whichever key, in plain lower-case hexadecimal. */
export function fingerprintsOf(app: object): string[] {
  return Object.values(app)
    .flat()
    .filter((value) => typeof value === "string" && FINGERPRINT.test(value))
    .map((value) => value.replaceAll(":", "").toLowerCase());
}
