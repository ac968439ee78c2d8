import { generateKeyPairSync } from "node:crypto";
import { Command } from "@commander-js/extra-typings";
import { MIN_RSA_BITS } from "../server/lib/key-pair.js";
import { example } from "./flags.js";

export const command = new Command("keygen")
  .description("print a private key for the backend's signer, on one line")
  .addHelpText("after", example("keygen > signing.key"))
  .action(() => {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: MIN_RSA_BITS });
    // Base64 has no character that a shell, a .env file or Docker would take for syntax.
    console.log(privateKey.export({ type: "pkcs8", format: "der" }).toString("base64"));
  });
