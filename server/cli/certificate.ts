import { createPrivateKey, X509Certificate } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readTextFile } from "../../codegen/text-file.js";
import type { Tls } from "../app/listen.js";
import { SetupError } from "../lib/setup-error.js";
import { messageOf } from "../lib/text.js";
import { limits } from "../rules/limits.js";

const DAY_MS = 86_400_000;
/** Apple's systems refuse a server certificate that lives longer than 825 days. */
const LIFE_DAYS = 800;

function readPem<Parsed>(file: string, expected: string, parse: (pem: string) => Parsed): [string, Parsed] {
  let pem: string;
  try {
    pem = readTextFile(file, limits.configBytes);
  } catch (error) {
    throw new SetupError(messageOf(error));
  }
  try {
    return [pem, parse(pem)];
  } catch {
    throw new SetupError(`${file}: not ${expected} in PEM form`);
  }
}

/** Node would start with an empty file, or with a key of another type, and then fail every handshake. */
export function ownCertificate(certFile: string, keyFile: string): Tls {
  const [cert, certificate] = readPem(certFile, "a certificate", (pem) => new X509Certificate(pem));
  // With no passphrase at all, OpenSSL may ask the terminal for one.
  const [key, privateKey] = readPem(keyFile, "an unencrypted private key", (pem) =>
    createPrivateKey({ key: pem, passphrase: "" }),
  );
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new SetupError(`${keyFile}: not the key of the certificate in ${certFile}`);
  }
  return { cert, key };
}

/** Not a certificate authority, so trusting it lets its key speak for localhost and nothing else. */
async function makePair(): Promise<string> {
  const { generate } = await import("selfsigned");
  const pair = await generate([{ name: "commonName", value: "stepup-kit localhost" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + LIFE_DAYS * DAY_MS),
    extensions: [
      { name: "basicConstraints", cA: false, critical: true },
      { name: "extKeyUsage", serverAuth: true },
      {
        name: "subjectAltName",
        altNames: [
          { type: 2, value: "localhost" },
          { type: 7, ip: "127.0.0.1" },
          { type: 7, ip: "::1" },
        ],
      },
    ],
  });
  return `${pair.private.trim()}\n${pair.cert.trim()}\n`;
}

function isUsable(pairFile: string): boolean {
  try {
    const pem = readFileSync(pairFile);
    const certificate = new X509Certificate(pem);
    return certificate.checkPrivateKey(createPrivateKey(pem)) && Date.parse(certificate.validTo) > Date.now() + DAY_MS;
  } catch {
    return false;
  }
}

/** Key and certificate share a file that appears whole, so stubs that start together agree on one pair. */
async function keepPair(pairFile: string): Promise<string> {
  if (!isUsable(pairFile)) {
    const replacing = existsSync(pairFile);
    const draft = `${pairFile}.${process.pid}`;
    writeFileSync(draft, await makePair(), { mode: 0o600 });
    try {
      (replacing ? renameSync : linkSync)(draft, pairFile);
    } catch {
      // Another stub was first, or the file system has no links.
      if (!isUsable(pairFile)) renameSync(draft, pairFile);
    }
    rmSync(draft, { force: true });
  }
  return readFileSync(pairFile, "utf8");
}

/** The certificate of `--https`: made once, and kept so that it has to be trusted only once. */
export async function localCertificate(): Promise<{ tls: Tls; path: string }> {
  const folder = join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "stepup-kit");
  const path = join(folder, "localhost.crt");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const key = await keepPair(join(folder, "localhost.pem"));
    const cert = new X509Certificate(key).toString();
    if (!existsSync(path) || readFileSync(path, "utf8") !== cert) writeFileSync(path, cert);
    return { tls: { cert, key }, path };
  } catch (error) {
    throw new SetupError(`Cannot keep a certificate in ${folder} (XDG_STATE_HOME moves it): ${messageOf(error)}`);
  }
}

/**
 * Chromium on Linux reads ~/.pki/nssdb if that exists. Newer versions otherwise keep the database in the
 * data folder, and making the older folder would then hide the user's other certificates from them.
 */
function nssCommand(path: string): string {
  const older = join(homedir(), ".pki", "nssdb");
  const newer = join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "pki", "nssdb");
  const existing = [older, newer].find((folder) => existsSync(folder));
  const add = `certutil -d "sql:${existing ?? older}" -A -t P,, -n stepup-kit -i "${path}"`;
  return existing ? add : `mkdir -p "${older}" && ${add}`;
}

export function trustAdvice(path: string, url: string): string {
  const systems: Partial<Record<NodeJS.Platform, string>> = {
    darwin: `security add-trusted-cert -r trustRoot -k ~/Library/Keychains/login.keychain-db "${path}"`,
    win32: `certutil -user -addstore Root "${path}"`,
  };
  const own = systems[process.platform];
  const scope = own ? "" : " for Chrome and Chromium (certutil is in libnss3-tools or nss-tools)";
  return [
    `certificate: ${path}`,
    `  to trust it in a browser, open ${url} and accept the warning,`,
    `  or run this${scope}:`,
    `    ${own ?? nssCommand(path)}`,
    `  in Node, set NODE_EXTRA_CA_CERTS="${path}"; in curl, pass --cacert "${path}"`,
  ].join("\n");
}
