// Calls the control API. Paths are relative to the page, so it works behind a path prefix.
const TIMEOUT_MS = 10_000;
// Stubs behind one proxy share an origin, and so a storage.
const TOKEN_KEY = `stepup-kit control token ${new URL(".", location.href).pathname}`;

/** A browser that blocks storage throws on any use of it. The token then lasts until a reload. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

let token = withStorage((storage) => storage.getItem(TOKEN_KEY));

export function hasToken() {
  return token !== null;
}

/** `null` forgets it. */
export function setToken(value) {
  token = value;
  withStorage((storage) => (value === null ? storage.removeItem(TOKEN_KEY) : storage.setItem(TOKEN_KEY, value)));
}

export class CallError extends Error {
  /** `status` is absent when no answer came. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

function unreachable() {
  throw new CallError("The stub is unreachable.");
}

async function call(method, path, body) {
  const headers = {};
  if (token !== null) headers.Authorization = `Bearer ${token}`;
  if (body) headers["Content-Type"] = "application/json";
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(path, { method, headers, body: JSON.stringify(body), signal }).catch(unreachable);
  const text = await response.text().catch(unreachable);
  if (response.ok) return text ? JSON.parse(text) : undefined;
  const reason = response.headers.get("X-Stub-Reason");
  // The stub gives a reason with every refusal, so an answer with none is a proxy's.
  const message = reason
    ? `The stub refused with ${response.status}: ${reason}`
    : `The stub is unreachable: something else answered ${response.status}.`;
  throw new CallError(message, response.status);
}

/** Leaves out the filters that are not set. */
function list(path, filters) {
  const query = String(new URLSearchParams(Object.entries(filters).filter(([, value]) => value)));
  return call("GET", query ? `${path}?${query}` : path);
}

export const getClock = () => call("GET", "clock");
export const listChallenges = (user_id) => list("challenges", { user_id });
export const listOtps = (user_id) => list("otps", { user_id });
export const readJournal = (user_id, refused, limit) => list("journal", { user_id, refused, limit });
export const changeClock = (change) => call("POST", "clock", change);
export const passStep = (challenge, step) => call("POST", "challenges/pass", { challenge, step });
export const mintVerificationToken = (challenge) => call("POST", "verification-tokens", { challenge });
export const reset = () => call("POST", "reset");
