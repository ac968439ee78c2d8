import { generateKeyPairSync } from "node:crypto";

const kid = "app-1";
const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

export const APP_KEY = { kid, privateKey, jwk: { ...publicKey.export({ format: "jwk" }), kid } };
