import { Stub } from "../auth/stub.js";
import { freshKeys, type KeySource } from "../auth/tokens/signing-keys.js";
import { resolveConfig } from "../config/check.js";
import { configWarnings } from "../config/warnings.js";
import type { LogLine } from "../http/reporter.js";
import { SetupError } from "../lib/setup-error.js";
import { warnOnce } from "../lib/warn-once.js";
import { StoreError } from "../store/store.js";
import { createApp } from "./express-app.js";
import { listen } from "./listen.js";
import { checkOptions, type ServerOptions } from "./options.js";

export interface OpenServer {
  stub: Stub;
  url: string;
  close(drain: boolean): Promise<void>;
}

function reachableName(host: string, secure: boolean): string {
  // Passkeys and the SDK's `domain` want a name, and the certificate is for this one.
  if (secure && host === "127.0.0.1") return "localhost";
  return host.includes(":") ? `[${host}]` : host;
}

/** Puts a stub behind a port. `startServer` and `startStub` each show their callers a part of the result. */
export async function openServer(options: ServerOptions, keySource: KeySource, warn?: LogLine): Promise<OpenServer> {
  const { host, port, tls, publicUrl, issuer, controlToken, log } = checkOptions(options);
  const config = resolveConfig(options.config ?? {});
  for (const warning of configWarnings(config)) (warn ?? log ?? warnOnce)(warning);

  const stub = await Stub.open(config, { storeUrl: options.store, keySource, issuer });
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

/** For a server that stays up: the keys would otherwise be paid for by its first requests. */
export function openWarmServer(options: ServerOptions, warn?: LogLine): Promise<OpenServer> {
  void freshKeys("access");
  void freshKeys("control");
  return openServer(options, freshKeys, warn);
}

export interface RunningServer {
  /** Where it listens, with no slash at the end. */
  url: string;
  /** Gives calls under way two seconds to finish, and leaves no handle open. */
  close(): Promise<void>;
}

/**
 * Starts the stub server, as `stepup-kit serve` does. Tests want `startStub` from `stepup-kit/testing`.
 *
 * @example
 * const server = await startServer({ config: loadConfig("stub.yaml"), port: 4020, log: console.log });
 * await server.close();
 */
export async function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  const { url, close } = await openWarmServer(options);
  return { url, close: () => close(true) };
}
