import { writable } from "../shared/charset.js";
import { concreteType, type Endpoint, findMedia, type Location, type Media } from "../shared/contract.js";
import { isPlain, type JsonCodec, plainJson, toData } from "../shared/json.js";
import { createPathBasedClient, mergeHeaders } from "./openapi-fetch.js";
import { readResult } from "./read-response.js";
import type { ClientOptions, Transport } from "./types.js";

export type Params = Partial<Record<Location, Record<string, unknown>>>;

interface AnyInput extends Transport {
  body?: unknown;
  contentType?: string;
  params?: Params;
}

/** Where a call goes, with its parameters written. */
export interface Address {
  path: string;
  query?: string;
  headers?: Record<string, string>;
  cookies?: string[];
}

export interface Payload {
  body: unknown;
  type: string;
}

/** The parts of the runtime that only some specs need, so that a browser is sent no others. */
export interface Extras {
  json?: JsonCodec;
  writeParameters?: (endpoint: Endpoint, params: Params, json: JsonCodec) => Address;
  writeForm?: (method: string, media: Media, body: unknown, json: JsonCodec) => Payload;
  ownBaseUrl?: (endpoint: Endpoint, baseUrl: string) => string;
}

/** Makes one method for each endpoint. `Client` must be the type that was generated along with `endpoints`. */
export function createCaller<Client>(
  endpoints: Record<string, Endpoint>,
  options: ClientOptions,
  extras: Extras = {},
  read = readResult,
): Client {
  if (typeof options?.baseUrl !== "string") throw new TypeError("createApiClient needs a baseUrl.");
  if (typeof (options.fetch ?? read) !== "function") throw new TypeError("fetch must be a function.");
  const methods = Object.entries(endpoints).map(([id, endpoint]) => [
    id,
    async (input: AnyInput = {}) => {
      if (!isPlain(input)) throw new TypeError(`${id} takes an object, such as { body } or { params }.`);
      return read(id, endpoint, await call(endpoint, options, input, extras), extras.json ?? plainJson);
    },
  ]);
  return Object.fromEntries(methods);
}

async function call(endpoint: Endpoint, options: ClientOptions, input: AnyInput, extras: Extras): Promise<Response> {
  const { body, contentType, params = {}, ...transport } = input;
  const address = (extras.writeParameters ?? withoutParameters)(endpoint, params, extras.json ?? plainJson);
  const payload = body === undefined ? undefined : writeBody(endpoint, body, contentType, extras);
  const headers = mergeHeaders({ "content-type": payload?.type }, options.headers, input.headers, address.headers);
  if (address.cookies?.length) headers.set("cookie", [headers.get("cookie") ?? [], address.cookies].flat().join("; "));

  const fetch = input.fetch ?? options.fetch ?? globalThis.fetch;
  let response: Response | undefined;
  await createPathBasedClient()[address.path]?.[endpoint.method]?.({
    // A redirect that the spec declares is an answer, not a detour.
    ...(endpoint.responses.some(({ status }) => /^3(?!04)/.test(status)) && { redirect: "manual" }),
    ...options,
    ...transport,
    baseUrl: input.baseUrl ?? extras.ownBaseUrl?.(endpoint, options.baseUrl) ?? options.baseUrl,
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

function writeBody(endpoint: Endpoint, body: unknown, contentType: string | undefined, extras: Extras): Payload {
  const { json = plainJson, writeForm } = extras;
  const content = endpoint.body?.content ?? [];
  const media = contentType === undefined ? content[0] : findMedia(content, contentType);
  const route = `${endpoint.method} ${endpoint.path}`;
  if (!media) throw new TypeError(`${route} takes no ${contentType ?? "request"} body.`);
  if (media.fields && writeForm) return writeForm(endpoint.method, media, body, json);
  const type = contentType ?? concreteType(media);
  const written = media.kind === "json" ? json.stringify(toData(body)) : body;
  if (written?.constructor === Object || Array.isArray(written))
    throw new TypeError(`${route} takes ${type} as text or bytes.`);
  return { type, body: typeof written === "string" ? writable(written, type) : written };
}
