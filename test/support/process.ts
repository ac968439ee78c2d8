import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
/** `npm test` builds it first. */
export const cli = join(root, "dist/cli/bin.cjs");

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
}

/** A process with its output so far. The caller stops it. */
export function start(command: string, args: string[], { cwd = root, env }: RunOptions = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const exited = once(child, "close").then(([code]) => ({ code: code as number | null, ...output }));

  function waitFor(pattern: RegExp) {
    return new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout);
        if (match) resolve(match);
        else child.stdout.once("data", look);
      };
      look();
      exited.then(() => reject(new Error(`Ended before ${pattern}:\n${output.stdout}${output.stderr}`)), reject);
    });
  }
  function stop(signal: Parameters<ChildProcess["kill"]>[0] = "SIGKILL") {
    child.kill(signal);
    return exited;
  }
  return { child, output, exited, waitFor, stop };
}

export function run(command: string, args: string[], options?: RunOptions) {
  const started = start(command, args, options);
  onTestFinished(async () => void (await started.stop()));
  return started.exited;
}

export function runCli(args: string[], options?: RunOptions) {
  return run(process.execPath, [cli, ...args], options);
}

/** `stepup-kit serve`, on a free port unless `args` names one. The caller stops it. */
export async function startServe(args: string[] = [], options?: RunOptions & { bin?: string }) {
  const started = start(process.execPath, [options?.bin ?? cli, "serve", "--port", "0", ...args], options);
  const [, url = ""] = await started.waitFor(/^listening on (\S+)\n/m);
  return { ...started, url };
}

/** As `startServe`, and stopped when the test ends. */
export async function serveCli(...parameters: Parameters<typeof startServe>) {
  const served = await startServe(...parameters);
  onTestFinished(async () => void (await served.stop()));
  return served;
}

/** A folder that is removed when the test ends. */
export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(name: string, content: string | Buffer) {
  const path = join(tempFolder(), name);
  writeFileSync(path, content);
  return path;
}
