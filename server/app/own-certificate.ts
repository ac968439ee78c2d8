import { createPrivateKey, X509Certificate } from "node:crypto";
import { readTextFile } from "../../codegen/lib/text-file.js";
import { SetupError } from "../lib/setup-error.js";
import { messageOf } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import type { Tls } from "./listen.js";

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
