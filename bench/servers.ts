// Runs the stub and Prism as their users do: as processes, from the same spec.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import { operations } from "../generated/operations.js";
import { installPeer } from "./peers.js";

const LAUNCH_LIMIT_MS = 60_000;

/** `logging` is how both start by default. The log is thrown away, so that no terminal slows either down. */
export type Mode = "quiet" | "logging";

export interface Server {
  url: string;
  port: number;
  /** From the spawn to the first answer of /stepup/continue. */
  launchMs: number;
  residentMb(): number;
  stop(): Promise<void>;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = server.address();
  await once(server.close(), "close");
  if (typeof address !== "object" || !address) throw new Error("No port was assigned.");
  return address.port;
}

function answers(url: string): Promise<boolean> {
  return new Promise((resolve) => {
    const call = request(url + operations.stepUpContinue.path, { method: "POST", agent: false });
    call.on("response", (response) => response.resume().on("end", () => resolve(true)));
    call.on("error", () => resolve(false)).end();
  });
}

async function launch(args: string[], stderr: "inherit" | "ignore" = "inherit"): Promise<Server> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const start = performance.now();
  const child = spawn(process.execPath, [...args, "--port", String(port)], { stdio: ["ignore", "ignore", stderr] });
  const exited = once(child, "exit");
  const kill = (): boolean => child.kill();
  process.once("exit", kill);
  while (!(await answers(url))) {
    if (child.exitCode !== null || performance.now() - start > LAUNCH_LIMIT_MS) {
      process.off("exit", kill);
      kill();
      throw new Error(`${args[0]} did not start.`);
    }
    await setTimeout(5);
  }
  return {
    url,
    port,
    launchMs: performance.now() - start,
    residentMb: () => Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024,
    async stop() {
      process.off("exit", kill);
      kill();
      await exited;
    },
  };
}

/** Node's arguments for the command. With BENCH_PROFILE set, it leaves a CPU profile in `.tmp/`. */
export const COMMAND = [
  ...(process.env.BENCH_PROFILE ? ["--cpu-prof", "--cpu-prof-dir=.tmp"] : []),
  "dist/cli/bin.cjs",
];

export function launchStub(mode: Mode = "quiet"): Promise<Server> {
  return launch([...COMMAND, "serve", ...(mode === "quiet" ? ["--quiet"] : [])]);
}

/** What it prints of a vendor's faults is thrown away. */
export function launchMock(spec: string): Promise<Server> {
  return launch([...COMMAND, "mock", "--spec", spec, "--lenient", "--quiet"], "ignore");
}

/** Prism slows down with the size of its spec, so BENCH_PRISM_SPEC can give it a smaller one. */
export function launchPrism(
  mode: Mode = "quiet",
  spec = process.env.BENCH_PRISM_SPEC ?? "openapi.yaml",
): Promise<Server> {
  const prism = `${installPeer("@stoplight/prism-cli", "5.14.2")}/node_modules/@stoplight/prism-cli/dist/index.js`;
  const silence = mode === "quiet" ? ["--verboseLevel", "silent"] : [];
  return launch([prism, "mock", spec, "--host", "127.0.0.1", "--multiprocess=false", ...silence]);
}
