const QUOTE_LIMIT = 120;
const LINE_LIMIT = 600;

/** JWTs, and the opaque tokens of `secrets.ts`. */
const TOKEN = /eyJ[\w-]{8,}(?:\.[\w-]*){0,2}|(?:rft|otp|reg|pkl)_[\w-]{43}(?:\.[\w-]*)?/g;

function cut(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, limit)}...` : text;
}

function unicodeEscape(text: string): string {
  return text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A caller's value, fit to stand in a reason. A structure is only named, as it may be too deep to walk. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  return cut((JSON.stringify(value) ?? "nothing").replace(TOKEN, "[token]"), QUOTE_LIMIT);
}

/** Text for the log and the journal: one bounded line, with no token and nothing that steers a terminal. */
export function plainLine(text: string): string {
  return cut(text.replace(TOKEN, "[token]"), LINE_LIMIT).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, unicodeEscape);
}

/** As `plainLine`, and in ASCII, since a header has no agreed encoding beyond that. */
export function headerText(text: string): string {
  return plainLine(text).replace(/[^ -~]/g, unicodeEscape);
}

/** Under Jest, Node's own errors come from another context, and fail `instanceof`. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === "[object Error]";
}

const UNTRUSTED_CERTIFICATE = /SELF_SIGNED_CERT|^UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)/;

/** The innermost message of an error: `fetch` hides the useful one in `cause`. */
export function messageOf(error: unknown): string {
  if (!isError(error)) return String(error);
  const all = error.name === "AggregateError" && "errors" in error ? error.errors : undefined;
  if (Array.isArray(all) && all.length > 0) return messageOf(all.at(-1));
  if (error.name === "TypeError" && isError(error.cause)) return messageOf(error.cause);
  if (!("code" in error) || !UNTRUSTED_CERTIFICATE.test(`${error.code}`)) return error.message;
  return `${error.message} (to trust it, start this process with its file in NODE_EXTRA_CA_CERTS)`;
}
