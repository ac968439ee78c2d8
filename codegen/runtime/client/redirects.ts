import { type Endpoint, findMedia, findResponse, isRedirect, isSuccess } from "../shared/contract.js";
import { UnexpectedResponseError } from "./read-response.js";

const ANY_SUCCESS: Endpoint["responses"][number] = { status: "2XX", content: [{ type: "*/*", kind: "binary" }] };

/** A redirect that the spec declares is an answer, not a detour. But a browser hides it, and must follow. */
export function redirectMode({ responses }: Endpoint): RequestInit["redirect"] {
  if (!responses.some(isRedirect)) return undefined;
  // A browser's fetch also keeps cookies from scripts. Unlike `window`, this holds in a worker and not under jsdom.
  const isBrowser = !new Request("http://localhost", { headers: { cookie: "a=b" } }).headers.has("cookie");
  return isBrowser ? undefined : "manual";
}

/** The endpoint as it answers once a declared redirect is followed: a success that it does not declare is bytes. */
export function afterRedirect(id: string, endpoint: Endpoint, response: Response): Endpoint {
  if (response.type === "opaqueredirect") {
    const problem = ` with a redirect, which a browser hides. Leave out redirect: "manual" to follow it.`;
    throw new UnexpectedResponseError(id, problem, response, undefined);
  }
  const { responses } = endpoint;
  const hasLanded = response.redirected && isSuccess(response.status) && responses.some(isRedirect);
  // `default` may be meant for failures alone, so it describes this answer only if it has its type.
  const declared = findResponse(responses, response.status)?.content ?? [];
  const isDeclared = findMedia(declared, response.headers.get("content-type") ?? "");
  return hasLanded && !isDeclared ? { ...endpoint, responses: [...responses, ANY_SUCCESS] } : endpoint;
}
