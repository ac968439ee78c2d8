import type { Shape } from "../shared/operation-types.js";

/**
 * A `File` inside a handler, for which a test that calls the handler may pass a `Blob`. The handler's type parameter
 * `Caller` tells the two apart: a call settles the condition as "outside", while the body has both branches, `string`.
 */
export type Upload<Caller> = Blob & SeenFrom<(Caller extends unknown ? "outside" : string) & Side>;

/** Without this mark, the compiler would allow for a `string` that is "outside". */
type Side = { readonly side: true };

type SeenFrom<Place> = Place extends "outside" ? Blob : File;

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
