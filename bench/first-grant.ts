import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installPeer } from "./peers.js";
import { median, rangeOf, repeat, report } from "./report.js";

/** The time that an RSA key takes is a matter of luck, so it needs many rounds to even out. */
const ROUNDS = 21;

/** From the spawn until the script prints a token. */
async function untilToken(script: string, env: NodeJS.ProcessEnv = {}): Promise<number> {
  const start = performance.now();
  const child = spawn(process.execPath, [script], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  let ms: number | undefined;
  child.stdout.once("data", (printed) => {
    if (String(printed).startsWith("eyJ")) ms = performance.now() - start;
  });
  const [code] = await once(child, "close");
  if (code !== 0 || ms === undefined) throw new Error(`${script} gave no token.`);
  return ms;
}

/** In each round the stub starts with an empty cache, and then again with what that start left there. */
export async function firstGrant(): Promise<void> {
  const peerScript = join(installPeer("oauth2-mock-server", "8.2.3"), "first-token.mjs");
  copyFileSync("bench/first-token.mjs", peerScript);
  const rounds = await repeat(ROUNDS, async () => {
    const env = { XDG_CACHE_HOME: mkdtempSync(join(tmpdir(), "stepup-kit-")), STEPUP_KIT_CACHE: "" };
    const cold = await untilToken("bench/first-grant.mjs", env);
    const theirs = await untilToken(peerScript);
    const warm = await untilToken("bench/first-grant.mjs", env);
    rmSync(env.XDG_CACHE_HOME, { recursive: true });
    return { cold, warm, theirs };
  });
  const theirs = median(rounds.map((round) => round.theirs));
  for (const cache of ["warm", "cold"] as const) {
    const ours = median(rounds.map((round) => round[cache]));
    const range = rangeOf(rounds.map((round) => round[cache] / round.theirs));
    report(
      `launch to a first grant, ${cache} cache`,
      `${(ours / theirs).toFixed(2)} of oauth2-mock-server's (${ours.toFixed(0)} and ${theirs.toFixed(0)} ms; rounds from ${range})`,
      cache === "warm" ? { text: "at most 1.0; 0.6 is the goal", met: ours <= theirs } : undefined,
    );
  }
}
