import { constants, verify } from "node:crypto";
import { types } from "node:util";
import { isRecord, wrongArgument } from "../lib/arguments.js";
import { type HookRequest, KEY_ID_HEADER, SIGNATURE_HEADER, SIGNATURE_PREFIX } from "../rules/hook-format.js";
import type { KeySet } from "./key-set.js";
import { accept } from "./verification-error.js";

const USE_RAW = 'In Express, use express.raw({ type: "*/*" }).';

function bytesOf(body: unknown): Buffer {
  if (typeof body === "string") return Buffer.from(body);
  if (types.isUint8Array(body)) return Buffer.from(body);
  if (types.isArrayBuffer(body)) return Buffer.from(new Uint8Array(body));
  // For a call with no body, Express 5 leaves `undefined`, Express 4 `{}` and AWS Lambda `null`.
  if (body === undefined || body === null || (isRecord(body) && Object.keys(body).length === 0)) return Buffer.alloc(0);
  throw new TypeError(`verifyHook needs the body unparsed. ${USE_RAW}`);
}

function headerReader(headers: unknown): (name: string) => string {
  const { get } = Object(headers);
  if (typeof get !== "function" && !isRecord(headers)) {
    throw wrongArgument("verifyHook's second argument", "the call's headers", headers);
  }
  return (name) => {
    const found: unknown =
      typeof get === "function"
        ? get.call(headers, name.toLowerCase())
        : Object.entries(Object(headers)).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
    const [value, ...others] = [found].flat();
    if (typeof value !== "string") throw new Error(`it has no ${name} header`);
    if (others.length > 0) throw new Error(`it has more than one ${name} header`);
    return value;
  };
}

export async function verifyHookCall(keys: KeySet, rawBody: unknown, headers: unknown): Promise<HookRequest> {
  const body = bytesOf(rawBody);
  const header = headerReader(headers);
  return accept("The hook call", async () => {
    if (body.length === 0) throw new Error(`it has no body, or nothing has read it. ${USE_RAW}`);
    const signature = Buffer.from(header(SIGNATURE_HEADER).replace(SIGNATURE_PREFIX, ""), "base64url");
    // Whatever its `alg`: Prelude signs with the key of its access tokens, which is published for RS256.
    const key = await keys.find({ kid: header(KEY_ID_HEADER), type: "rsa" });
    const scheme = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_AUTO };
    if (!verify("sha256", body, scheme, signature)) throw new Error("its signature does not match the body");
    const request: HookRequest = JSON.parse(body.toString());
    if (!isRecord(request)) throw new Error("its body is not a JSON object");
    return request;
  });
}
