/** How the `accept` option narrows the type of a result. */
import type { Nothing, Shape, StatusRange } from "../shared/operation-types.js";
import type { Acceptable, Input, Method, Outcome, Success } from "./types.js";

/** The members of `Content` that name a type, or else its ranges, or else all. */
type Matching<Content, Type> = Or<Named<Content, Type>, Or<Ranges<Content>, Content>>;
type Named<Content, Type> = Extract<Content, { contentType?: Type }>;
type Ranges<Content> = Content extends { contentType?: infer Type } ? (string extends Type ? Content : never) : never;
type Or<First, Second> = [First] extends [never] ? Second : First;

/** A failure keeps all its types, as servers seldom let a caller choose those. */
type Narrowed<R extends Shape["response"], Type> = R extends unknown
  ? Type extends unknown
    ?
        | Success<
            Extract<R["status"], StatusRange<2>>,
            (string extends Type ? R["content"] : Matching<R["content"], Type>)["body"]
          >
        | Extract<Outcome<R>, { ok: false }>
    : never
  : never;

/**
 * The method of an operation whose success has several media types. The plain signature comes last, for `ReturnType`.
 * Both have the same type parameter, or a function that stands in for the method would get no type for its input.
 */
export interface NarrowingMethod<S extends Shape> {
  <Type extends Acceptable<S>>(input: Input<S> & { accept: Type }): Promise<Narrowed<S["response"], Type>>;
  <_Type extends Acceptable<S>>(input: Input<S>): Promise<Outcome<S["response"]>>;
}

export interface NarrowingMethodWithOptionalInput<S extends Shape> {
  <Type extends Acceptable<S>>(input: Input<S> & { accept: Type }): Promise<Narrowed<S["response"], Type>>;
  <_Type extends Acceptable<S>>(input?: Input<S>): Promise<Outcome<S["response"]>>;
}

export type ApiMethod<S extends Shape> = S extends { hasChoice: true }
  ? Nothing extends Input<S>
    ? NarrowingMethodWithOptionalInput<S>
    : NarrowingMethod<S>
  : Method<S>;
