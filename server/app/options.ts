import type { ConfigInput } from "../config/schema.js";
import { isHttpUrl } from "../config/stepup-schema.js";
import { SetupError } from "../lib/setup-error.js";
import type { Tls } from "./listen.js";

export interface ServerOptions {
  /** What a configuration file would hold. Default: no users, and `not_configured`. */
  config?: ConfigInput;
  /** Default: 0, a free port. */
  port?: number;
  /** Default: 127.0.0.1. */
  host?: string;
  /** Serve HTTPS with this certificate and key, in PEM form. */
  tls?: Tls;
  /** The URL that clients use, when a proxy or a mapped port is in between. */
  publicUrl?: string;
  /** A `redis://` URL. Default: this process's memory. */
  store?: string;
  /** The bearer token that the control API requires. */
  controlToken?: string;
  /** Receives one line for each request. Default: silence. */
  log?: (line: string) => void;
}

function checkPublicUrl(text: string): string {
  if (!isHttpUrl(text) || /[?#]/.test(text)) {
    throw new SetupError("The public URL must be an http:// or https:// URL with no query, like https://stub.test.");
  }
  return new URL(text).href.replace(/\/+$/, "");
}

/** The options with their defaults filled in. */
export function checkOptions(options: ServerOptions): ServerOptions & { host: string; port: number } {
  const { host = "127.0.0.1", port = 0, controlToken } = options;
  const publicUrl = options.publicUrl === undefined ? undefined : checkPublicUrl(options.publicUrl);
  // Node reads an empty host as every address.
  if (host === "") throw new SetupError("The host must not be empty.");
  if (controlToken !== undefined && !/^[!-~]+$/.test(controlToken)) {
    throw new SetupError("The control token must be ASCII with no spaces, and not empty.");
  }
  return { ...options, host, port, publicUrl };
}
