import type { Endpoint, Location, Media, Parameter } from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";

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

/** How a request is written. An optional part is generated only for a spec that needs it. */
export interface Writers {
  json: JsonCodec;
  writeParameters?: (endpoint: Endpoint, params: Params, writers: Writers) => Address;
  writeQuery?: (given: [Parameter, unknown][], all: readonly Parameter[]) => string;
  writeForm?: (method: string, media: Media, body: unknown, writers: Writers) => Payload;
  writeMultipart?: (pairs: Pair[], types: ReadonlyMap<string, string>) => Payload;
  ownBaseUrl?: (endpoint: Endpoint, baseUrl: string) => string;
}
