import type { ConfigInput } from "../config/schema.js";
import { isHttpUrl } from "../config/stepup-schema.js";
import { checkMembers, isRecord } from "../lib/arguments.js";
import { SetupError } from "../lib/setup-error.js";
import { warnOnce } from "../lib/warn-once.js";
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
  /** The `iss` of every access token. Default: the host that was called, or that of `publicUrl`. */
  issuer?: string;
  /** A `redis://` URL. Default: this process's memory. */
  store?: string;
  /** The bearer token that the control API requires. */
  controlToken?: string;
  /** Receives one line for each request. Default: silence. */
  log?: (line: string) => void;
}

const isText = (value: unknown): boolean => typeof value === "string";
const isFilled = (value: unknown): boolean => Object(value).length > 0;
const isTls = (tls: unknown): boolean =>
  isRecord(tls) && ((isFilled(tls.cert) && isFilled(tls.key)) || isFilled(tls.pfx));

/** Node would read a `null` host as every address, and a port of "a" as the path of a socket. */
const SHAPES: Record<keyof ServerOptions, [expected: string, fits: (value: unknown) => boolean]> = {
  config: ["an object; loadConfig reads a file", (config) => config === null || isRecord(config)],
  port: ["a number from 0 to 65535", (port) => /^\d+$/.test(String(port ?? 0)) && Number(port) <= 65_535],
  host: ["a string", isText],
  tls: ["{ cert, key }, both in PEM form", (tls) => !tls || isTls(tls)],
  publicUrl: ["a string", (url) => isText(url) || url instanceof URL],
  issuer: ["a string", (issuer) => issuer === null || isText(issuer)],
  store: ["a string", isText],
  controlToken: ["a string", (token) => !token || isText(token)],
  log: ["a function", (log) => log === null || typeof log === "function"],
};

function checkShapes(options: ServerOptions): void {
  checkMembers("The server's options", options, Object.keys(SHAPES), ["controlToken"]);
  const given = new Map(Object.entries(options));
  for (const [name, [expected, fits]] of Object.entries(SHAPES)) {
    if (given.get(name) !== undefined && !fits(given.get(name))) throw new TypeError(`${name} must be ${expected}.`);
  }
}

function checkPublicUrl(text: string): string {
  if (!isHttpUrl(text) || /[?#]/.test(text)) {
    throw new SetupError("The public URL must be an http:// or https:// URL with no query, like https://stub.test.");
  }
  return new URL(text).href.replace(/\/+$/, "");
}

/** `null` may be a secret that failed to load, so the server starts with a token that nobody has. */
function controlTokenOf({ controlToken }: ServerOptions): string | undefined {
  if (controlToken === undefined || isText(controlToken)) return controlToken;
  warnOnce(`controlToken is ${controlToken}, so the control API refuses every call. For no token, leave it out.`);
  return crypto.randomUUID();
}

/** The options with their defaults filled in. */
export function checkOptions(options: ServerOptions): ServerOptions & { host: string; port: number } {
  checkShapes(options);
  const { host = "127.0.0.1", port, tls } = options;
  const issuer = options.issuer ?? undefined;
  const controlToken = controlTokenOf(options);
  const publicUrl = options.publicUrl === undefined ? undefined : checkPublicUrl(options.publicUrl);
  // Node reads an empty host as every address.
  if (host === "") throw new SetupError("The host must not be empty.");
  if (controlToken !== undefined && !/^[!-~]+$/.test(controlToken)) {
    throw new SetupError("The control token must be ASCII with no spaces, and not empty.");
  }
  if (issuer !== undefined && !/^[!-~]{1,512}$/.test(issuer)) {
    throw new SetupError("The issuer must be 1 to 512 ASCII characters with no spaces, like stub.test.");
  }
  return { ...options, host, port: port ?? 0, tls: tls || undefined, publicUrl, issuer, controlToken };
}
