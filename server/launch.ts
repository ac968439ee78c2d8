import { resolveConfig } from "./config/check.js";
import type { ConfigInput } from "./config/schema.js";
import { isHttpUrl } from "./config/stepup-schema.js";
import { createApp } from "./http/app.js";
import { listen, type Tls } from "./http/listen.js";
import { SetupError } from "./setup-error.js";
import { StoreError } from "./store/store.js";
import { Stub } from "./stub.js";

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

export interface Launched {
  stub: Stub;
  url: string;
  close(drain: boolean): Promise<void>;
}

function checkPublicUrl(text: string): string {
  if (!isHttpUrl(text) || /[?#]/.test(text)) {
    throw new SetupError("The public URL must be an http:// or https:// URL with no query, like https://stub.test.");
  }
  return new URL(text).href.replace(/\/+$/, "");
}

function reachableName(host: string, secure: boolean): string {
  // Passkeys and the SDK's `domain` want a name, and the certificate is for this one.
  if (secure && host === "127.0.0.1") return "localhost";
  return host.includes(":") ? `[${host}]` : host;
}

export async function launch(options: ServerOptions): Promise<Launched> {
  const { host = "127.0.0.1", port = 0, tls, controlToken, log } = options;
  const config = resolveConfig(options.config ?? {});
  const publicUrl = options.publicUrl === undefined ? undefined : checkPublicUrl(options.publicUrl);
  // Node reads an empty host as every address.
  if (host === "") throw new SetupError("The host must not be empty.");
  if (controlToken !== undefined && !/^[!-~]+$/.test(controlToken)) {
    throw new SetupError("The control token must be ASCII with no spaces, and not empty.");
  }

  const stub = await Stub.open(config, options.store);
  try {
    await stub.settings.load();
    let url = "";
    const app = createApp(stub, { host, publicUrl, controlToken, log, ownUrl: () => url });
    const listener = await listen(app, { host, port, tls, log });
    url = `${tls ? "https" : "http"}://${reachableName(host, tls !== undefined)}:${listener.port}`;
    let closing: Promise<void> | undefined;
    return { stub, url, close: (drain) => (closing ??= listener.close(drain).finally(() => stub.close())) };
  } catch (error) {
    await stub.close();
    throw error instanceof StoreError ? new SetupError(error.message) : error;
  }
}
