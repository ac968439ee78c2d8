// Each command imports what it needs when it runs, so that none pays for another's libraries.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { packageFile } from "../lib/package-file.js";
import { SetupError } from "../lib/setup-error.js";
import { parseFlags } from "./flags.js";
import { USAGE, UsageError } from "./usage.js";

function checkPort(port: string): void {
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535)
    throw new UsageError("--port must be a number from 0 to 65535.");
}

async function serveCommand(args: string[]): Promise<number> {
  const { values } = parseFlags({
    args,
    options: {
      config: { type: "string" },
      port: { type: "string", default: "4020" },
      host: { type: "string", default: "127.0.0.1" },
      https: { type: "boolean", default: false },
      "cert-name": { type: "string", multiple: true },
      cert: { type: "string" },
      key: { type: "string" },
      "public-url": { type: "string" },
      issuer: { type: "string" },
      store: { type: "string" },
      "control-token": { type: "string" },
      quiet: { type: "boolean", default: false },
      watch: { type: "boolean", default: false },
    },
  });
  const { port, "cert-name": certNames, "public-url": publicUrl, "control-token": controlToken, ...rest } = values;
  checkPort(port);
  if ((rest.cert === undefined) !== (rest.key === undefined)) throw new UsageError("--cert and --key go together.");
  if (certNames && (!rest.https || rest.cert !== undefined)) {
    throw new UsageError("--cert-name goes with --https, and cannot change the certificate of --cert.");
  }
  if (rest.watch && rest.config === undefined) throw new UsageError("--watch needs a file to watch: give --config.");
  const { serve } = await import("./serve.js");
  await serve({ ...rest, port: Number(port), certNames, publicUrl, controlToken });
  return 0;
}

async function mockCommand(args: string[]): Promise<number> {
  const flag = { type: "boolean", default: false } as const;
  const { values } = parseFlags({
    args,
    options: {
      spec: { type: "string", default: "openapi.yaml" },
      port: { type: "string", default: "4010" },
      host: { type: "string", default: "127.0.0.1" },
      lenient: flag,
      quiet: flag,
      watch: flag,
    },
  });
  checkPort(values.port);
  // Node would take an empty host for every address.
  if (values.host === "") throw new UsageError("--host must not be empty.");
  const { mock } = await import("./mock.js");
  return mock({ ...values, port: Number(values.port) });
}

async function verifyCommand(args: string[]): Promise<number> {
  const text = { type: "string" } as const;
  const { values } = parseFlags({
    args,
    options: {
      "base-url": text,
      identifier: text,
      scope: text,
      key: text,
      kid: text,
      json: { type: "boolean", default: false },
    },
  });
  const { verify } = await import("./verify.js");
  return verify(values);
}

async function configCommand(args: string[]): Promise<number> {
  const [file, ...extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (file === undefined || extra.length > 0) throw new UsageError("config takes exactly one file.");
  const { loadConfig } = await import("../config/load.js");
  const { configWarnings } = await import("../config/warnings.js");
  const config = loadConfig(file);
  console.log(JSON.stringify(config, null, 2));
  for (const warning of configWarnings(config)) console.error(warning);
  return 0;
}

async function initCommand(args: string[]): Promise<number> {
  const [file = "stub.yaml", ...extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (extra.length > 0) throw new UsageError("init takes at most one file.");
  const { init } = await import("./init.js");
  init(file);
  return 0;
}

async function run([command, ...args]: string[]): Promise<number> {
  if ([command, ...args].some((word) => word === "--help" || word === "-h") || command === "help") {
    console.log(USAGE);
    return 0;
  }
  switch (command) {
    case "serve":
      return serveCommand(args);
    case "mock":
      return mockCommand(args);
    case "generate":
      return (await import("../../codegen/cli.js")).generateCommand(args, parseFlags);
    case "diff":
      return (await import("../../codegen/cli.js")).diffCommand(args, parseFlags);
    case "init":
      return initCommand(args);
    case "keygen":
      parseArgs({ args });
      (await import("./keygen.js")).keygen();
      return 0;
    case "verify":
      return verifyCommand(args);
    case "config":
      return configCommand(args);
    case "--version":
      console.log(JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version);
      return 0;
    default:
      throw new UsageError(command === undefined ? "A command is missing." : `There is no command "${command}".`);
  }
}

function isUsageError(error: unknown): error is Error {
  if (error instanceof UsageError) return true;
  return error instanceof TypeError && "code" in error && String(error.code).startsWith("ERR_PARSE_ARGS");
}

function fail(error: unknown): number {
  if (isUsageError(error)) {
    console.error(`${error.message}\n\n${USAGE}`);
    return 2;
  }
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  return 1;
}

// The bundle is CommonJS, which has no top-level await.
run(process.argv.slice(2))
  .catch(fail)
  .then((code) => {
    process.exitCode = code;
  });
