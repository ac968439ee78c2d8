import { setFlagsFromString } from "node:v8";
import { localCertificate } from "../app/certificate.js";
import { openWarmServer } from "../app/server.js";
import { demoConfig } from "../config/demo.js";
import { loadConfig } from "../config/load.js";
import { CONTROL_PREFIX } from "../control/documents.js";
import { isLoopback } from "../lib/loopback.js";
import { ownCertificate } from "./own-certificate.js";
import { trustAdvice } from "./trust-advice.js";

export interface ServeFlags {
  config?: string;
  port: number;
  host: string;
  https: boolean;
  certNames?: string[];
  cert?: string;
  key?: string;
  publicUrl?: string;
  issuer?: string;
  store?: string;
  controlToken?: string;
  quiet: boolean;
  watch: boolean;
}

/** A second signal finds no listener, and so ends the process at once. */
function firstSignal(): Promise<void> {
  const signals = ["SIGINT", "SIGTERM"] as const;
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of signals) process.off(signal, stop);
      resolve();
    };
    for (const signal of signals) process.on(signal, stop);
  });
}

/**
 * V8 lets the heap grow to four times what is live before it collects, and wakes helper threads for collections
 * that take a millisecond. Set after the start, since changed flags void Node's cache of compiled code.
 */
function tuneCollector(): void {
  setFlagsFromString("--heap-growing-percent=30");
  setFlagsFromString("--no-parallel-scavenge");
}

/** Runs until a signal. */
export async function serve(flags: ServeFlags): Promise<void> {
  const { port, host, publicUrl, issuer, store, controlToken } = flags;
  // A script that reads the first line and closes the pipe must not bring the server down.
  process.stdout.on("error", () => {});
  const print = (line: string): void => void process.stdout.write(`${line}\n`);
  const log = flags.quiet ? undefined : print;

  const config = flags.config === undefined ? demoConfig() : loadConfig(flags.config);
  const own = flags.cert !== undefined && flags.key !== undefined ? ownCertificate(flags.cert, flags.key) : undefined;
  const local = flags.https && !own ? await localCertificate(flags.certNames) : undefined;
  const server = await openWarmServer(
    {
      config,
      port,
      host,
      tls: own ?? local?.tls,
      publicUrl,
      issuer,
      store,
      controlToken,
      log,
    },
    console.error,
  );
  const signalled = firstSignal();
  tuneCollector();

  print(`listening on ${server.url}`);
  if (isLoopback(host) || controlToken !== undefined) log?.(`inspector: ${server.url}${CONTROL_PREFIX}/`);
  else log?.("control API and inspector: off, since the address is not loopback and there is no --control-token");
  if (publicUrl !== undefined && isLoopback(host) && controlToken === undefined) {
    log?.(
      "warning: with no --control-token, a proxy that hides itself lets anyone mint tokens through the control API",
    );
  }
  const [user] = config.users;
  if (flags.config === undefined && user) log?.(`demo configuration: sign in as ${user.email} with ${user.password}`);
  if (local) log?.(trustAdvice(local.path, server.url));

  const file = flags.watch ? flags.config : undefined;
  const watching = file && import("./watch-config.js").then(({ watchConfig }) => watchConfig(file, server.stub, log));
  await Promise.all([watching, signalled.then(() => server.close(true))]);
}
