import createClient, { mergeHeaders } from "openapi-fetch";
import type { ClientOptions, Transport } from "./client-types.js";
import { concreteType, type Endpoint, findMedia, type Location } from "./contract.js";
import { readResult } from "./result.js";
import { serializeBody, serializeCookies, serializeHeaders, serializePath, serializeQuery } from "./serialize.js";

interface AnyInput extends Transport {
  body?: unknown;
  contentType?: string;
  params?: Partial<Record<Location, Record<string, unknown>>>;
}

type Send = (method: string, path: string, init: object) => Promise<unknown>;

/** Makes one method for each endpoint. `Client` must be the type that was generated along with `endpoints`. */
export function createCaller<Client>(endpoints: Record<string, Endpoint>, options: ClientOptions): Client {
  if (typeof options?.baseUrl !== "string") throw new TypeError("createApiClient needs a baseUrl.");
  // openapi-fetch types a call by its literal path, which here is a value. `Client` carries those types instead.
  const send = createClient({ baseUrl: options.baseUrl }).request as Send;
  const methods = Object.entries(endpoints).map(([id, endpoint]) => [
    id,
    async (input: AnyInput = {}) => readResult(id, endpoint, await call(send, endpoint, options, input)),
  ]);
  return Object.fromEntries(methods);
}

async function call(send: Send, endpoint: Endpoint, options: ClientOptions, input: AnyInput): Promise<Response> {
  const { method, path, parameters } = endpoint;
  const { body, contentType, params = {}, ...transport } = input;
  const content = body === undefined ? [] : (endpoint.body?.content ?? []);
  const media = contentType === undefined ? content[0] : findMedia(content, contentType);
  if (body !== undefined && !media) throw new TypeError(`${method} ${path} takes no ${contentType ?? "request"} body.`);

  // A multipart type is left to fetch, which adds the boundary.
  const type = media && media.kind !== "multipart" ? (contentType ?? concreteType(media)) : undefined;
  const given = [options.headers, input.headers, serializeHeaders(parameters, params.header)];
  const headers = mergeHeaders({ "content-type": type }, ...given);
  const cookies = serializeCookies(parameters, params.cookie);
  if (cookies.length > 0) headers.set("cookie", [headers.get("cookie") ?? [], cookies].flat().join("; "));

  const fetch = input.fetch ?? options.fetch ?? globalThis.fetch;
  let response: Response | undefined;
  await send(method, serializePath(path, parameters, params.path), {
    // A redirect that the spec declares is an answer, not a detour.
    ...(endpoint.responses.some(({ status }) => /^3(?!04)/.test(status)) && { redirect: "manual" }),
    ...options,
    ...transport,
    headers,
    body,
    bodySerializer: () => media && serializeBody(media, body),
    querySerializer: () => serializeQuery(parameters, params.query),
    // openapi-fetch would consume a failure's body and guess at its type, so it is handed an empty stand-in.
    fetch: async (request: Request) => {
      response = await fetch(request);
      return new Response(null, { status: 204 });
    },
  });
  if (!response) throw new TypeError("The fetch function returned no response.");
  return response;
}
