import type { Request, Response } from "express";
import type { Answer, AnyCall, Call, Fault, HeaderValue, Refusal, Sent } from "./answer.js";
import type { Nothing, Shape, Slot } from "./shape.js";

type Group<Values> = [NonNullable<Values>] extends [never] ? Nothing : NonNullable<Values>;

/** A handler is always told the media type, which a sender may leave out. */
type Received<Content extends Shape["request"]> = Content extends unknown
  ? { body: Content["body"]; contentType: Content["contentType"] }
  : never;

export type HandlerRequest<S extends Shape, Principals> = Received<S["request"]> & {
  params: Group<S["parameters"]["path"]>;
  query: Group<S["parameters"]["query"]>;
  headers: Group<S["parameters"]["header"]>;
  cookies: Group<S["parameters"]["cookie"]>;
  credentials: Pick<Principals, S["always"] & keyof Principals> &
    Partial<Pick<Principals, S["sometimes"] & keyof Principals>>;
  req: Request;
  res: Response;
};

export type DeclaredReply<R extends Shape["response"]> = R extends unknown
  ? { status: R["status"]; reason?: string } & R["content"] &
      Slot<"headers", R["headers"] & Record<string, HeaderValue>>
  : never;

export type Authenticator<Principal, Id extends string = string, Code extends string = string> = (
  credential: string,
  call: Call<Id> & { scopes: readonly string[] },
) => Principal | Refusal<Code> | Promise<Principal | Refusal<Code>>;

export interface Hooks<Id extends string = string, SchemeName extends string = string, Code extends string = string> {
  /** A missing or refused credential of these schemes is reported only once the request is found valid. */
  checkedLast?: readonly SchemeName[];
  /** The largest request body, in bytes. Default: 1 MiB. */
  bodyLimit?: number;
  /** How deep the JSON of a request may nest. Default: 64. */
  depthLimit?: number;
  /**
   * Runs once the body is read and before any check. `proceed` does security, validation and the handler.
   * Nothing is sent until this returns, and nothing at all if it returns undefined.
   */
  around?: (call: Call<Id>, proceed: () => Promise<Answer<Code>>) => Promise<Answer<Code> | undefined>;
  /** Turns a fault into the answer. Default: its status, with `{ code: kind, message }`. */
  onFault?: (fault: Fault<SchemeName>, call: AnyCall<Id>) => Answer<Code>;
  /** Called once, just before the answer is written. It may still set headers, and is awaited. */
  onSend?: (sent: Sent, call: AnyCall<Id>) => unknown;
}

/** The options as the runtime sees them, once the spec's types have done their work. */
export interface Settings extends Hooks {
  handlers: Record<string, (request: Record<string, unknown>) => Answer | Promise<Answer>>;
  security?: Record<string, Authenticator<unknown>>;
}
