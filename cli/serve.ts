import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { Command } from "@commander-js/extra-typings";
import { localCertificate } from "../server/app/certificate.js";
import { ownCertificate } from "../server/app/own-certificate.js";
import { openWarmServer } from "../server/app/server.js";
import { trustAdvice } from "../server/app/trust-advice.js";
import { demoConfig } from "../server/config/demo.js";
import { loadConfig } from "../server/config/load.js";
import { CONTROL_PREFIX } from "../server/control/documents.js";
import { isLoopback } from "../server/lib/loopback.js";
import { example, portOf, repeatable, UsageError } from "./flags.js";
import { firstSignal } from "./signals.js";

export const command = new Command("serve")
  .description("run the stub server, by default on port 4020")
  .option("--config <file>", "YAML or JSON; default: a demo configuration")
  .option("--watch", "reload that file at each save")
  .option("--port <number>", "0 takes a free one", "4020")
  .option("--host <address>", "where to listen", "127.0.0.1")
  .option("--https", "serve HTTPS with a certificate made for localhost")
  .option("--cert-name <name>", "a further host or IP address for it; repeatable", repeatable)
  .option("--cert <file>", "serve HTTPS with your own certificate")
  .option("--key <file>", "the key of that certificate")
  .option("--public-url <url>", "the URL that clients use, behind a proxy or a mapped port")
  .option("--issuer <iss>", "the iss of access tokens, whatever name the stub is called by")
  .option("--store <url>", "redis://HOST:PORT, to share all state with other replicas")
  .option("--control-token <token>", "the bearer token that /_stub/ requires")
  .option("--quiet", "log no requests")
  .addHelpText("after", example("serve --config stub.yaml --watch"));

type ServeFlags = ReturnType<typeof command.opts>;

command.action(serve);

function checkFlags({ cert, key, certName, https, watch, config }: ServeFlags): void {
  if ((cert === undefined) !== (key === undefined)) throw new UsageError("--cert and --key go together.");
  if (certName && (!https || cert !== undefined)) {
    throw new UsageError("--cert-name goes with --https, and cannot change the certificate of --cert.");
  }
  if (watch && config === undefined) throw new UsageError("--watch needs a file to watch: give --config.");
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
async function serve(flags: ServeFlags): Promise<void> {
  const { host, publicUrl, issuer, store, controlToken } = flags;
  const port = portOf(flags.port);
  checkFlags(flags);
  // A script that reads the first line and closes the pipe must not bring the server down.
  process.stdout.on("error", () => {});
  const print = (line: string): void => void process.stdout.write(`${line}\n`);
  const log = flags.quiet ? undefined : print;

  const config = flags.config === undefined ? demoConfig() : loadConfig(flags.config);
  const own = flags.cert !== undefined && flags.key !== undefined ? ownCertificate(flags.cert, flags.key) : undefined;
  const local = flags.https && !own ? await localCertificate(flags.certName) : undefined;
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
  const signalled = once(firstSignal(), "abort");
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
  const watching =
    file && import("../server/app/watch-config.js").then(({ watchConfig }) => watchConfig(file, server.stub, log));
  await Promise.all([watching, signalled.then(() => server.close(true))]);
}
