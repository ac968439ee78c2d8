import type { Nothing, OrText, Shape, Slot, StatusRange } from "../shared/operation-types.js";

export type Fetch = (request: Request) => Promise<Response>;

/** A null value removes a header that the client would otherwise send. */
export type HeadersOption = Headers | Record<string, string | null | undefined>;

export interface Transport extends Omit<RequestInit, "body" | "method" | "headers" | "signal"> {
  /** For an operation that has a server of its own. */
  baseUrl?: string | undefined;
  fetch?: Fetch | undefined;
  headers?: HeadersOption | undefined;
  signal?: AbortSignal | null | undefined;
}

export interface ClientOptions extends Transport {
  /** Where the paths are served, base path included. It never defaults to the spec's `servers`. */
  baseUrl: string;
}

export type Input<S extends Shape> = OrText<S["request"], S> &
  Slot<"params", S["parameters"]> &
  Transport & {
    /** The media type to ask for. Default: JSON, if the operation has it. */
    accept?: Acceptable<S> | undefined;
  };

type Successes<R extends Shape["response"]> = R extends unknown
  ? [Extract<R["status"], StatusRange<2>>] extends [never]
    ? never
    : R
  : never;

/** A range such as `image/*` is `string`. */
export type Acceptable<S extends Shape> = NonNullable<Successes<S["response"]>["content"]["contentType"]>;

export type Success<Status, Body> = [Status] extends [never]
  ? never
  : { ok: true; status: Status; code?: undefined; data: Body; response: Response };

type Failure<Status, Body, Code> = [Status] extends [never]
  ? never
  : Code extends string
    ? { ok: false; status: Status; code: Code; error: Body & { code: Code }; response: Response }
    : { ok: false; status: Status; code: undefined; error: Body; response: Response };

export type Outcome<R extends Shape["response"]> = R extends unknown
  ?
      | Success<Extract<R["status"], StatusRange<2>>, R["content"]["body"]>
      | Failure<Exclude<R["status"], StatusRange<2>>, R["content"]["body"], R["code"]>
  : never;

/** A failure with a status that is not among those declared. */
export interface Undeclared<Declared> {
  ok: false;
  status: Exclude<StatusRange<3 | 4 | 5>, Declared>;
  code: undefined;
  error: unknown;
  response: Response;
}

export type ByteStream = NonNullable<Response["body"]>;

export type Streamed<Result> = Result extends { ok: true; status: infer Status } ? Success<Status, ByteStream> : Result;

export type Method<S extends Shape, Result = Outcome<S["response"]>> =
  Nothing extends Input<S> ? (input?: Input<S>) => Promise<Result> : (input: Input<S>) => Promise<Result>;
