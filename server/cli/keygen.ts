import { generateKeyPairSync } from "node:crypto";
import { MIN_RSA_BITS } from "../lib/key-pair.js";

/** Prints PKCS #8 in base64, which has no character that a shell, a .env file or Docker would take for syntax. */
export function keygen(): void {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: MIN_RSA_BITS });
  console.log(privateKey.export({ type: "pkcs8", format: "der" }).toString("base64"));
}
