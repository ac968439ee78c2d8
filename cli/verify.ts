import { createPrivateKey } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "@commander-js/extra-typings";
import { calculateJwkThumbprint } from "jose";
import { readBytes, readTextFile } from "../codegen/lib/text-file.js";
import { plainBaseUrl } from "../server/lib/arguments.js";
import { isLoopback } from "../server/lib/loopback.js";
import { toRsaJwk } from "../server/lib/rsa-key.js";
import { plainLine } from "../server/lib/text.js";
import { asText, EXIT_CODES, type Report, stoppedBeforeStart } from "../server/verify/report.js";
import { verifyServer } from "../server/verify/run.js";
import type { App } from "../server/verify/scene.js";
import { example } from "./flags.js";
import { firstSignal } from "./signals.js";

const KEY_FILE_BYTES = 64 * 1024;

export const command = new Command("verify")
  .description("compare a server's answers with the stub's")
  .option("--base-url <url>", "your test app; there is no default")
  .option("--identifier <email>", "a test user, whose password is STEPUP_KIT_PASSWORD")
  .option("--scope <scope>", "one that begins with two custom steps")
  .option("--key <file>", "the app's RSA private key: PEM, DER, JWK or keygen's line")
  .option("--kid <kid>", "its id at the app's jwks_url; default: the JWK's own, or its thumbprint")
  .option("--json", "print the report as JSON")
  .addHelpText("after", example("verify --base-url URL --identifier EMAIL --scope SCOPE --key app.pem"));

type VerifyFlags = ReturnType<typeof command.opts>;

command.action(async (flags) => {
  const report = await reportFor(flags);
  console.log(flags.json ? JSON.stringify(report, null, 2) : asText(report));
  process.exitCode = EXIT_CODES[report.result];
});

function required(name: string, value: string | undefined): string {
  if (!value) throw new Error(`${name} is missing.`);
  return value;
}

function readTarget(flags: VerifyFlags): Omit<App, "key"> & { baseUrl: string; keyFile: string } {
  const baseUrl = plainBaseUrl("--base-url", required("--base-url", flags.baseUrl));
  const { protocol, hostname } = new URL(baseUrl);
  if (protocol === "http:" && !isLoopback(hostname)) {
    throw new Error("--base-url must be https://, unless it is this machine, since a password is sent there.");
  }
  const identifier = required("--identifier", flags.identifier);
  const scope = required("--scope", flags.scope);
  if (scope.startsWith("prld:"))
    throw new Error("--scope must be one of the app's own: a prld: scope changes accounts.");
  const keyFile = required("--key", flags.key);
  const password = required("STEPUP_KIT_PASSWORD", process.env.STEPUP_KIT_PASSWORD);
  return { baseUrl, account: { identifier, password }, scope, keyFile };
}

/** DER is a sequence, tagged 0x30, and unlike text that begins with "0" has control characters in its first bytes. */
function keyText(file: string): string {
  const bytes = readBytes(file, KEY_FILE_BYTES);
  const isDer = bytes[0] === 0x30 && bytes.subarray(1, 8).some((byte) => byte > 0 && byte < 9);
  return isDer ? bytes.toString("base64") : readTextFile(file, KEY_FILE_BYTES);
}

async function readKey(file: string, kid: string | undefined): Promise<App["key"]> {
  if (/-----BEGIN|^\s*\{|^MII[\w+/=]{500}/.test(file))
    throw new Error("--key takes the path of a file, not the key itself.");
  const jwk = await toRsaJwk(keyText(file), "--key");
  const privateKey = createPrivateKey({ key: { ...jwk }, format: "jwk" });
  return { kid: kid ?? jwk.kid ?? (await calculateJwkThumbprint(jwk)), privateKey };
}

/** The first signal ends the run and lets it sign out. A second one ends the process. */
async function runUntilSignal(app: App, baseUrl: string): Promise<Report> {
  const signal = firstSignal();
  signal.addEventListener("abort", () => console.error("Signing out."));
  const wait = async (seconds: number, why: string): Promise<void> => {
    console.error(`${why}: waiting ${seconds} s.`);
    // The pauses of the sign-out itself are sat out.
    await sleep(seconds * 1000, undefined, signal.aborted ? {} : { signal }).catch(() => {});
  };
  const showProgress = (text: string): void => {
    if (process.stderr.isTTY) process.stderr.write(text);
  };
  try {
    return await verifyServer(app, { baseUrl, wait, signal, onRow: () => showProgress(".") });
  } finally {
    showProgress("\n");
  }
}

async function reportFor(flags: VerifyFlags): Promise<Report> {
  let step = "read the options";
  try {
    const { baseUrl, keyFile, ...app } = readTarget(flags);
    step = "read the key";
    const key = await readKey(keyFile, flags.kid);
    step = "run the cases";
    return await runUntilSignal({ ...app, key }, baseUrl);
  } catch (error) {
    // Whatever it was, it must not end as exit code 1, which says that the servers differ.
    return stoppedBeforeStart(step, plainLine(error instanceof Error ? error.message : String(error)));
  }
}
