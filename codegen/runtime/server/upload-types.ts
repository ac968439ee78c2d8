import type { Shape } from "../shared/operation-types.js";

/**
 * A `File` inside a handler, for which a test that calls the handler may pass a `Blob`. The handler's own type
 * parameter `Caller` keeps the condition open in its body, where the compiler goes by the branch that is not `any`.
 */
// biome-ignore lint/suspicious/noExplicitAny: no other type is left out of an open condition's constraint
export type Upload<Caller> = Blob & (Caller extends unknown ? any : File);

type Replaced<Value, Caller> = Value extends Blob
  ? Upload<Caller>
  : Value extends object
    ? { [Key in keyof Value]: Replaced<Value[Key], Caller> }
    : Value;

type Received<Content, Caller> = Content extends { body: infer Body; contentType?: "multipart/form-data" }
  ? Omit<Content, "body"> & { body: Replaced<Body, Caller> }
  : Content;

/** An operation as its handler sees it. */
export interface WithUploads<S extends Shape, Caller> {
  parameters: S["parameters"];
  request: Received<S["request"], Caller>;
  response: S["response"];
  always: S["always"];
  sometimes: S["sometimes"];
}
