import type { Request, Response } from "express";
import type { Nothing, OrText, Shape, Slot } from "../shared/operation-types.js";
import type { Fault } from "./faults.js";
import type { Answer, AnyCall, Call, HeaderValue, Refusal, Sent } from "./handler-answers.js";
import type { OutgoingEvent, Stream } from "./write-stream.js";

type Group<Values> = [NonNullable<Values>] extends [never] ? Nothing : NonNullable<Values>;

/** A handler is always told the media type, which a sender may leave out. */
type Received<Content extends Shape["request"]> = Content extends unknown
  ? { body: Content["body"]; contentType: Content["contentType"] }
  : never;

/** What an authenticator returns for a credential that it does not accept. */
type Rejection = false | null | undefined;

type Admitted<Principals, Name> = { [Key in Name & keyof Principals]: Accepted<Principals[Key]> };
type Accepted<Principal> = Principal extends Rejection ? never : Principal extends Unnamed ? unknown : Principal;

export type HandlerRequest<S extends Shape, Principals> = Received<S["request"]> & {
  params: Group<S["parameters"]["path"]>;
  query: Group<S["parameters"]["query"]>;
  headers: Group<S["parameters"]["header"]>;
  cookies: Group<S["parameters"]["cookie"]>;
  credentials: Admitted<Principals, S["always"]> & Partial<Admitted<Principals, S["sometimes"]>>;
  req: Request;
  res: Response;
};

/** `Value`, in which the strings under a name of `Names` may be Dates. The body itself has the name "". */
type WithDates<Value, Names, Name = ""> = Value extends string
  ? [string, Name] extends [Value, Names]
    ? Value | Date
    : Value
  : Value extends readonly unknown[]
    ? { [Place in keyof Value]: WithDates<Value[Place], Names, Name> }
    : Value extends object
      ? { [Key in keyof Value]: WithDates<Value[Key], Names, string extends Key ? Name : Key> }
      : Value;

/** What may stand for a body of one media type. */
type Sendable<Body, Type, DateNames> = [Type] extends [`${string}${"/" | "+"}json` | undefined]
  ? Data<Body, DateNames>
  : [Type] extends ["text/event-stream" | undefined]
    ? Body | Stream<string | Uint8Array | OutgoingEvent>
    : [Body] extends [string | Uint8Array]
      ? Body | Stream
      : Data<Body, DateNames>;

type Data<Body, DateNames> = [DateNames] extends [never] ? Body : WithDates<Body, DateNames>;

type Outgoing<Content extends Shape["request"], DateNames> = Content extends unknown
  ? {
      [Key in keyof Content]: Key extends "body"
        ? Sendable<Content[Key], Content["contentType"], DateNames>
        : Content[Key];
    }
  : never;

/** Several cookies each take a line, and a Date stands for its text. */
type OutgoingHeaders<Headers> = {
  [Name in keyof Headers]: Lowercase<Name & string> extends "set-cookie"
    ? Headers[Name] | readonly string[]
    : Headers[Name] | (string extends Headers[Name] ? Date : never);
} & Record<string, HeaderValue | Date | bigint>;

/** `DateNames` are the properties that the spec's answers declare as a date or a date-time. */
export type DeclaredReply<R extends Shape["response"], DateNames = never> = R extends unknown
  ? { status: R["status"]; reason?: string } & Outgoing<OrText<R["content"], R>, DateNames> &
      Slot<"headers", OutgoingHeaders<R["headers"]>>
  : never;

/** An authenticator's own answer. With no body, it has that of the skeleton's faults. */
export interface Denial {
  status: 401 | 403;
  body?: unknown;
  headers?: Record<string, string>;
  reason?: string;
}

/** The second member lets a type parameter pass. */
type NotVoid<Value> = NonNullable<Value> | (Value & Pick<Value, keyof Value>);

type Judgement<Principal, Code extends string> = NotVoid<Principal> | Rejection | Denial | Refusal<Code>;

export type Authenticator<Principal, Id extends string = string, Code extends string = string> = (
  credential: string,
  call: Call<Id> & { scopes: readonly string[] },
) => Judgement<Principal, Code> | Promise<Judgement<Principal, Code>>;

/** Any principal but `void`, which an authenticator gives if it only throws on failure. That would refuse everyone. */
export type Someone = string | number | bigint | boolean | symbol | (object & { then?: never }) | Unnamed;

/** Marks `Someone`, which a handler sees as `unknown`. */
interface Unnamed {
  "(unnamed)": true;
}

/**
 * Whether a function has no result at all, or none but a refusal. One that may give null is a lookup, and is asked
 * that through a parameter, so that the compiler can tell also in generic code.
 */
type AdmitsNobody<Result> = ((result: Result) => void) extends (result: null) => void
  ? false
  : [Awaited<Result>] extends [undefined]
    ? false
    : [undefined, Awaited<Result>] extends [Awaited<Result>, Refusal | Denial | ReturnType<() => void>]
      ? true
      : false;

/** Catches the same slip where the principals have no declared type. */
export type ReturningSomeone<Security> = {
  [Scheme in keyof Security]: Security[Scheme] extends (...args: never) => infer Result
    ? AdmitsNobody<Result> extends true
      ? "An authenticator must return the user, or true. Returning nothing refuses the caller."
      : unknown
    : unknown;
};

export interface Hooks<Id extends string = string, SchemeName extends string = string, Code extends string = string> {
  /** A missing or refused credential of these schemes is reported only once the request is found valid. */
  checkedLast?: readonly SchemeName[];
  /** Serves the operations that have a server of their own with this path, instead of all the others. */
  basePath?: string;
  /** The largest request body, in bytes. Default: 1 MiB. */
  bodyLimit?: number;
  /** How deep the JSON or the brackets of a request may nest. Default: 64. */
  depthLimit?: number;
  /**
   * Runs once the body is read and before any check. `proceed` does security, validation and the handler.
   * Nothing is sent until this returns, and nothing at all if it resolves to undefined.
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
