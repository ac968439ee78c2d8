import { createServer } from "node:http";
import { isIPv6 } from "node:net";
import cors from "cors";
import type { Request } from "express";
import { print } from "../../codegen/lib/print.js";
import { operations } from "../../generated/operations.js";
import { bind, expressClasses } from "../http/bind.js";
import { isLoopbackOrigin } from "../lib/loopback.js";

export interface MockFlags {
  spec: string;
  port: number;
  host: string;
  lenient: boolean;
  quiet: boolean;
  watch: boolean;
}

const STEP_UP_PATHS = Object.values(operations)
  .map(({ path }): string => path)
  .filter((path) => path.includes("/stepup/"));

const allowLoopbackPages = cors<Request>((req, done) =>
  done(null, {
    origin: isLoopbackOrigin(req.get("origin") ?? ""),
    credentials: true,
    maxAge: 600,
    // Without this header it is no preflight, but a call of an OPTIONS operation.
    preflightContinue: req.get("access-control-request-method") === undefined,
  }),
);

/** Runs until a signal, and returns the exit code. */
export async function mock({ spec, port, host, lenient, quiet, watch }: MockFlags): Promise<number> {
  // A script that reads the first line and closes the pipe must not bring the server down.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const log = quiet ? undefined : (line: string): void => print("log", [line]);
  const { openMock } = await import("../../codegen/mock/mock.js");
  const opened = await openMock({ spec, lenient, log, before: allowLoopbackPages });
  if (!opened) return 1;
  const server = createServer(expressClasses(opened.app), opened.app);
  const bound = await bind(server, host, port);
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());

  const isStepUp = opened.paths.some((path) => STEP_UP_PATHS.includes(path));
  const pointer = isStepUp ? " For step-up that really verifies, run `stepup-kit serve`." : "";
  const notice = `This is a mock: a credential must be present, and any value passes.${pointer}`;
  const listening = `listening on http://${isIPv6(host) ? `[${host}]` : host}:${bound}${opened.basePath}`;
  if (quiet) print("error", [notice]);
  print("log", quiet ? [listening] : [listening, notice]);
  await (watch ? opened.watch(stop.signal) : stopped);
  server.close().closeAllConnections();
  return 0;
}
