import type { Endpoint, Location, Media, Parameter } from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";
import type { AnyResult } from "./read-response.js";

export type Params = Partial<Record<Location, Record<string, unknown>>>;

/** A field of a query or a form. The name is not yet escaped. */
export type Pair = [name: string, value: string | Blob];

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

/** How a call is made. An optional part is generated only for a spec that needs it. */
export interface Writers {
  json: JsonCodec;
  writeParameters?: (endpoint: Endpoint, params: Params, writers: Writers) => Address;
  writeQuery?: (given: [Parameter, unknown][], all: readonly Parameter[]) => string;
  writeForm?: (method: string, media: Media, body: unknown, writers: Writers) => Payload;
  writeMultipart?: (pairs: Pair[], types: ReadonlyMap<string, string>) => Payload;
  ownBaseUrl?: (endpoint: Endpoint, baseUrl: string) => string;
  redirectMode?: (endpoint: Endpoint) => RequestInit["redirect"];
  afterRedirect?: (id: string, endpoint: Endpoint, response: Response) => Endpoint;
  checkAccepted?: (id: string, endpoint: Endpoint, accept: string, result: AnyResult) => void;
}
