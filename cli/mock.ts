import { once } from "node:events";
import { createServer } from "node:http";
import { isIPv6 } from "node:net";
import { Command } from "@commander-js/extra-typings";
import cors from "cors";
import type { Request } from "express";
import { print } from "../codegen/lib/print.js";
import { operations } from "../generated/operations.js";
import { bind, expressClasses } from "../server/http/bind.js";
import { isLoopbackOrigin } from "../server/lib/loopback.js";
import { example, portOf, specOf, UsageError } from "./flags.js";
import { firstSignal } from "./signals.js";

export const command = new Command("mock")
  .description("answer any spec from its examples and schemas")
  .argument("[spec]", "YAML, JSON or a Markdown page")
  .option("--spec <file>", "the same, as a flag", "openapi.yaml")
  .option("--lenient", "answer 501 for each operation that has a problem")
  .option("--watch", "read the spec again on each save")
  .option("--port <number>", "0 takes a free one", "4010")
  .option("--host <address>", "where to listen", "127.0.0.1")
  .option("--quiet", "log no requests")
  .addHelpText("after", example("mock api.yaml --watch"));

type MockFlags = ReturnType<typeof command.opts>;

command.action(async (file, flags) => {
  process.exitCode = await mock({ ...flags, spec: specOf(file, flags.spec, command) });
});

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
async function mock({ spec, host, lenient, quiet, watch, ...flags }: MockFlags): Promise<number> {
  const port = portOf(flags.port);
  // Node would take an empty host for every address.
  if (host === "") throw new UsageError("--host must not be empty.");
  // A script that reads the first line and closes the pipe must not bring the server down.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const log = quiet ? undefined : (line: string): void => print("log", [line]);
  const { openMock } = await import("../codegen/mock/mock.js");
  const opened = await openMock({ spec, lenient, log, before: allowLoopbackPages });
  if (!opened) return 1;
  const server = createServer(expressClasses(opened.app), opened.app);
  const bound = await bind(server, host, port);
  const signal = firstSignal();

  const isStepUp = opened.paths.some((path) => STEP_UP_PATHS.includes(path));
  const pointer = isStepUp ? " For step-up that really verifies, run `stepup-kit serve`." : "";
  const notice = `This is a mock: a credential must be present, and any value passes.${pointer}`;
  const listening = `listening on http://${isIPv6(host) ? `[${host}]` : host}:${bound}${opened.basePath}`;
  if (quiet) print("error", [notice]);
  print("log", quiet ? [listening] : [listening, notice]);
  await (watch ? opened.watch(signal) : once(signal, "abort"));
  server.close().closeAllConnections();
  return 0;
}
