import type { Config } from "./schema.js";

/** `hostname` as `URL` or a socket gives it. */
export function isLoopback(hostname: string): boolean {
  return /^(?:(?:[\w-]+\.)*localhost|(?:::ffff:)?127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(hostname);
}

/** The pages that may call the stub with credentials, and use its passkeys. */
export function isAllowedOrigin(config: Config, origin: string): boolean {
  if (config.allowed_origins.includes(origin)) return true;
  if (!/^https?:/.test(origin) || !URL.canParse(origin)) return false;
  const url = new URL(origin);
  return url.origin === origin && isLoopback(url.hostname);
}
