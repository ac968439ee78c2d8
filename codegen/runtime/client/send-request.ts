import { writable } from "../shared/charset.js";
import { admitsText, concreteType, type Endpoint, findMedia } from "../shared/contract.js";
import { isPlain, plainJson, toData } from "../shared/json.js";
import { createPathBasedClient, mergeHeaders } from "./openapi-fetch.js";
import { readResult } from "./read-response.js";
import type { ClientOptions, Transport } from "./types.js";
import type { Address, Params, Payload, Writers } from "./writers.js";

interface AnyInput extends Transport {
  accept?: string;
  body?: unknown;
  contentType?: string;
  params?: Params;
}

/** Makes one method for each endpoint. `Client` must be the type that was generated along with `endpoints`. */
export function createCaller<Client>(
  endpoints: Record<string, Endpoint>,
  options: ClientOptions,
  extras: Partial<Writers> = {},
  read = readResult,
): Client {
  if (typeof options?.baseUrl !== "string") throw new TypeError("createApiClient needs a baseUrl.");
  if (typeof (options.fetch ?? read) !== "function") throw new TypeError("fetch must be a function.");
  const writers = { json: plainJson, ...extras };
  const methods = Object.entries(endpoints).map(([id, endpoint]) => [
    id,
    async (input: AnyInput = {}) => {
      const accept = input?.accept;
      // An operation that takes nothing may be a callback, as in `.then(api.logout)`.
      const takesInput = endpoint.body || endpoint.parameters.length > 0;
      if (takesInput && !isPlain(input)) throw new TypeError(`${id} takes an object, such as { body } or { params }.`);
      // Whoever reads an answer as it arrives may be after the stream, not the JSON beside it.
      const streams = read !== readResult;
      const preferred = streams && /stream|ndjson|jsonl/.test(endpoint.accept ?? "") ? undefined : endpoint.accept;
      const response = await call(endpoint, preferred, options, input ?? {}, writers);
      const result = await read(
        id,
        writers.afterRedirect?.(id, endpoint, response) ?? endpoint,
        response,
        writers.json,
      );
      if (accept && !streams) writers.checkAccepted?.(id, endpoint, accept, result);
      return result;
    },
  ]);
  return Object.fromEntries(methods);
}

async function call(
  endpoint: Endpoint,
  preferred: string | undefined,
  options: ClientOptions,
  input: AnyInput,
  writers: Writers,
): Promise<Response> {
  const { accept, body, contentType, params = {}, ...transport } = input;
  const address = (writers.writeParameters ?? withoutParameters)(endpoint, params, writers);
  const payload = body === undefined ? undefined : writeBody(endpoint, body, contentType, writers);
  const defaults = { accept: preferred, "content-type": payload?.type };
  const headers = mergeHeaders(defaults, options.headers, input.headers, address.headers, { accept });
  if (address.cookies?.length) headers.set("cookie", [headers.get("cookie") ?? [], address.cookies].flat().join("; "));

  const fetch = input.fetch ?? options.fetch ?? globalThis.fetch;
  let response: Response | undefined;
  await createPathBasedClient()[address.path]?.[endpoint.method]?.({
    redirect: writers.redirectMode?.(endpoint) ?? "follow",
    ...options,
    ...transport,
    baseUrl: input.baseUrl ?? writers.ownBaseUrl?.(endpoint, options.baseUrl) ?? options.baseUrl,
    headers,
    body,
    bodySerializer: () => payload?.body,
    querySerializer: () => address.query ?? "",
    // openapi-fetch would consume a failure's body and guess at its type, so it is handed an empty stand-in.
    fetch: async (request: Request) => {
      response = await fetch(request);
      return new Response(null, { status: 204 });
    },
  });
  if (!response) throw new TypeError("The fetch function returned no response.");
  return response;
}

function withoutParameters({ method, path }: Endpoint, { query, header, cookie }: Params): Address {
  if (Object.values({ ...query, ...header, ...cookie }).every((value) => value === undefined)) return { path };
  throw new TypeError(`${method} ${path} has no parameters.`);
}

function writeBody(endpoint: Endpoint, body: unknown, contentType: string | undefined, writers: Writers): Payload {
  const { json, writeForm } = writers;
  const content = endpoint.body?.content ?? [];
  const media = contentType === undefined ? content[0] : findMedia(content, contentType);
  const route = `${endpoint.method} ${endpoint.path}`;
  if (!media) throw new TypeError(`${route} takes no ${contentType ?? "request"} body.`);
  if (media.fields && writeForm) return writeForm(endpoint.method, media, body, writers);
  const type = contentType ?? (typeof body === "string" && admitsText(media) ? "text/plain" : concreteType(media));
  const written = media.kind === "json" ? json.stringify(toData(body)) : body;
  if (written?.constructor === Object || Array.isArray(written))
    throw new TypeError(`${route} takes ${type} as text or bytes.`);
  return { type, body: typeof written === "string" ? writable(written, type) : written };
}
