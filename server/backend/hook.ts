import { isRecord, wrongArgument } from "../lib/arguments.js";
import { fromBase64, isBytes, utf8 } from "../lib/bytes.js";
import { readUpTo } from "../lib/fetch-limited.js";
import { messageOf } from "../lib/text.js";
import { type HookRequest, KEY_ID_HEADER, SIGNATURE_HEADER, SIGNATURE_PREFIX } from "../rules/hook-format.js";
import type { KeySet } from "./key-set.js";
import { verifiesPss } from "./pss.js";
import { accept, Invalid } from "./verification-error.js";
import { checkRequest } from "./web-request.js";

const SUBJECT = "The hook call";
const USE_RAW = 'In Express, use express.raw({ type: "*/*" }).';
/** Anyone can send a body, and it has to be read before it can be checked. */
const MAX_BODY_MB = 1;

function bytesOf(body: unknown): Uint8Array<ArrayBuffer> {
  if (typeof body === "string") return utf8(body);
  if (isBytes(body)) return new Uint8Array(body).slice();
  // For a call with no body, Express 5 leaves `undefined`, Express 4 `{}` and AWS Lambda `null`.
  if (body === undefined || body === null || (isRecord(body) && Object.keys(body).length === 0)) return utf8("");
  throw new TypeError(
    `verifyHook needs the body unparsed. ${USE_RAW} In Fastify, add a parser with parseAs: "buffer".`,
  );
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
    if (typeof value !== "string") throw new Invalid(`it has no ${name} header`);
    if (others.length > 0) throw new Invalid(`it has more than one ${name} header`);
    return value;
  };
}

function parsed(body: Uint8Array): HookRequest {
  try {
    const request: HookRequest = JSON.parse(new TextDecoder().decode(body));
    if (isRecord(request)) return request;
  } catch {}
  throw new Invalid("its body is not a JSON object");
}

export async function verifyHookCall(keys: KeySet, rawBody: unknown, headers: unknown): Promise<HookRequest> {
  const body = bytesOf(rawBody);
  const header = headerReader(headers);
  return accept(SUBJECT, async () => {
    if (body.length === 0) throw new Invalid(`it has no body, or nothing has read it. ${USE_RAW}`);
    const signature = fromBase64(header(SIGNATURE_HEADER).replace(SIGNATURE_PREFIX, ""));
    // Whatever its `alg`: Prelude signs with the key of its access tokens, which is published for RS256.
    const key = await keys.find({ kid: header(KEY_ID_HEADER), kty: "RSA" });
    if (!(await verifiesPss(key, signature, body))) throw new Invalid("its signature does not match the body");
    return parsed(body);
  });
}

export async function verifyHookRequest(keys: KeySet, request: unknown): Promise<HookRequest> {
  checkRequest("verifyHook", request, "give it the unparsed body and the headers");
  if (request.bodyUsed || request.body?.locked) {
    throw new TypeError("verifyHook needs the request's body unread. Call it first: it returns the body parsed.");
  }
  const body = await accept(SUBJECT, async () => {
    const bytes = await readUpTo(request, MAX_BODY_MB * 2 ** 20).catch((cause: unknown) => {
      throw new Invalid(`its body did not arrive: ${messageOf(cause)}`, { cause });
    });
    if (!bytes) throw new Invalid(`its body is longer than ${MAX_BODY_MB} MB`);
    if (bytes.length === 0) throw new Invalid("it has no body");
    return bytes;
  });
  return verifyHookCall(keys, body, request.headers);
}
