// The types that the package exports for its spec, beside those of the release's spec.
import type * as now from "stepup-kit/client";
import type * as then from "./0.1/client.js";
import type { ErrorCode, ErrorCodeOf } from "./0.1/errors.js";
import type { OperationId } from "./0.1/operations.js";
import type { components, paths } from "./0.1/types.js";
import type { Gives, Lost, Never, Takes, True } from "./holds.js";

/** The release's operations of which the claim is not true. */
type Failing<Claims extends Record<OperationId, unknown>> = {
  [Id in OperationId]: Claims[Id] extends true ? never : [Id, Claims[Id]];
}[OperationId];
type Data<Result> = Result extends { ok: true; data: infer Body } ? Body : never;
/** An answer's enum may gain values. */
type Open<T> = T extends string ? string : T extends object ? { [Key in keyof T]: Open<T[Key]> } : T;
type Arguments<Method extends (...args: never) => unknown> = Pick<
  NonNullable<Parameters<Method>[0]>,
  ("body" | "params") & keyof NonNullable<Parameters<Method>[0]>
>;

export type Held = [
  Never<Exclude<OperationId, now.OperationId>>,
  Never<Exclude<ErrorCode, now.ErrorCode>>,
  Never<Lost<now.components["schemas"], components["schemas"]>>,
  Never<Lost<now.components["responses"], components["responses"]>>,
  Never<Lost<now.paths, paths>>,
  Never<Failing<{ [Id in OperationId]: Takes<now.ErrorCodeOf<Id>, ErrorCodeOf<Id>> }>>,
  Never<Failing<{ [Id in OperationId]: Takes<Arguments<now.ApiClient[Id]>, Arguments<then.ApiClient[Id]>> }>>,
  Never<Failing<{ [Id in OperationId]: Data<now.Result<Id>> extends Open<Data<then.Result<Id>>> ? true : false }>>,
  True<Gives<now.UnexpectedResponseError, Error & { status: number; body: unknown; response: Response }>>,
];
