// The stub's own certificates. Those on disk are a stored format: see docs/server.md.
import { createPrivateKey, hash, randomUUID, X509Certificate } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { performance } from "node:perf_hooks";
import { domainToASCII } from "node:url";
import { SetupError } from "../lib/setup-error.js";
import { messageOf, quote } from "../lib/text.js";

const DAY_MS = 86_400_000;
/** Apple's systems refuse a server certificate that lives longer than 825 days. */
const LIFE_DAYS = 800;
const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"];
const DNS_NAME = /^(?=.{1,253}$)[\w-]{1,63}(?:\.[\w-]{1,63})*$/;
const MAX_FILE_NAME = 100;

export interface Pair {
  cert: string;
  key: string;
}

function checkName(text: string): string {
  const address = text.replace(/^\[(.*)\]$/, "$1");
  if (isIP(address) === 4) return address;
  if (URL.canParse(`http://[${address}]`) && isIP(address)) return new URL(`http://[${address}]`).hostname.slice(1, -1);
  // `domainToASCII` would cut a path off, and read "10.0.2" as an address.
  const name = /[/\\?#]/.test(text) ? "" : domainToASCII(text);
  if (DNS_NAME.test(name) && !isIP(name)) return name;
  throw new SetupError(`${quote(text)} is no name for a certificate: give a host or an IP address, with no port.`);
}

/** In one spelling and order, so that the same names always find the same certificate. */
function furtherNames(given: string[]): string[] {
  return [...new Set(given.map(checkName))].filter((name) => !LOOPBACK_NAMES.includes(name)).sort();
}

function tagOf(names: string[]): string {
  return hash("sha256", names.join()).slice(0, 12);
}

/** Not a certificate authority, so trusting it lets its key speak for these names and nothing else. */
async function makePair(names: string[], now: number): Promise<string> {
  const { generate } = await import("selfsigned");
  // A trust store finds a certificate by its subject, so no two may share one.
  const subject = names.length > 0 ? `stepup-kit localhost ${tagOf(names)}` : "stepup-kit localhost";
  const pair = await generate([{ name: "commonName", value: subject }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(now - DAY_MS),
    notAfterDate: new Date(now + LIFE_DAYS * DAY_MS),
    extensions: [
      { name: "basicConstraints", cA: false, critical: true },
      { name: "extKeyUsage", serverAuth: true },
      {
        name: "subjectAltName",
        altNames: [...LOOPBACK_NAMES, ...names].map((name) =>
          isIP(name) ? { type: 7, ip: name } : { type: 2, value: name },
        ),
      },
    ],
  });
  return `${pair.private.trim()}\n${pair.cert.trim()}\n`;
}

function split(pem: string): Pair {
  return { cert: new X509Certificate(pem).toString(), key: pem };
}

function isUsable(pairFile: string, now: number): boolean {
  try {
    const pem = readFileSync(pairFile);
    const certificate = new X509Certificate(pem);
    return certificate.checkPrivateKey(createPrivateKey(pem)) && Date.parse(certificate.validTo) > now + DAY_MS;
  } catch {
    return false;
  }
}

/** Key and certificate share a file that appears whole, so stubs that start together agree on one pair. */
async function keepPair(pairFile: string, names: string[], now: number): Promise<string> {
  if (!isUsable(pairFile, now)) {
    const replacing = existsSync(pairFile);
    const draft = `${pairFile}.${randomUUID()}`;
    writeFileSync(draft, await makePair(names, now), { mode: 0o600 });
    try {
      (replacing ? renameSync : linkSync)(draft, pairFile);
    } catch {
      // Another stub was first, or the file system has no links.
      if (!isUsable(pairFile, now)) renameSync(draft, pairFile);
    }
    rmSync(draft, { force: true });
  }
  return readFileSync(pairFile, "utf8");
}

function fileNameOf(names: string[]): string {
  const spelt = ["localhost", ...names].join("+");
  return spelt.length <= MAX_FILE_NAME && !spelt.includes(":") ? spelt : `localhost+${tagOf(names)}`;
}

/**
 * The certificate of `--https`: made once, and kept so that it has to be trusted only once. Each set of further
 * names has files of its own, so asking for one never replaces a certificate that is trusted already.
 */
export async function localCertificate(
  given: string[] = [],
  now: number = Date.now(),
): Promise<{ tls: Pair; path: string }> {
  const names = furtherNames(given);
  const folder = join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "stepup-kit");
  const path = join(folder, `${fileNameOf(names)}.crt`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const tls = split(await keepPair(join(folder, `${fileNameOf(names)}.pem`), names, now));
    if (!existsSync(path) || readFileSync(path, "utf8") !== tls.cert) writeFileSync(path, tls.cert);
    return { tls, path };
  } catch (error) {
    throw new SetupError(`Cannot keep a certificate in ${folder} (XDG_STATE_HOME moves it): ${messageOf(error)}`);
  }
}

/** For tests, which must also run on a read-only home: the kept certificate, or else one that lives in memory. */
export async function loopbackCertificate(): Promise<Pair> {
  // OpenSSL judges a certificate by the real time, whatever a test has done to `Date`.
  const now = performance.timeOrigin + performance.now();
  const kept = await localCertificate([], now).catch(() => undefined);
  return kept?.tls ?? split(await makePair([], now));
}
