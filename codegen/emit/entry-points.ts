import type { Contract } from "../runtime/shared/contract.js";
import { clientExtras, dateNames, hasChoice, hasEvents, hasUploads, serverExtras } from "./extras.js";
import { layOut, literal, union } from "./text.js";

/** `server.ts`: the runtime's generic types, bound to the spec's. */
export function emitServer(contract: Contract): string {
  const optional = Object.keys(contract.securitySchemes).length === 0 ? "?" : "";
  const extras = serverExtras(contract);
  const [uploads, caller, shape] = hasUploads(contract)
    ? [
        'import type { WithUploads } from "./runtime/server/upload-types.js";\n',
        "<Caller>",
        "WithUploads<Shapes[Id], Caller>",
      ]
    : ["", "", "Shapes[Id]"];
  return `import type { Router } from "express";
import { contract } from "./contract.js";
import { type ErrorCode, type ErrorCodeOf, errors } from "./errors.js";
import type { OperationId, SecurityScheme } from "./operations.js";
import type * as faults from "./runtime/server/faults.js";
import type * as base from "./runtime/server/handler-answers.js";
${extras.imports}import type {
  Authenticator,
  DeclaredReply,
  HandlerRequest,
  Hooks,
  ReturningSomeone,
  Someone,
} from "./runtime/server/types.js";
${uploads}import { Skeleton } from "./runtime/server/skeleton.js";
import type { Shapes } from "./shapes.js";

export { isRefusal, type Sent, undeclared } from "./runtime/server/handler-answers.js";
export type { OutgoingEvent } from "./runtime/server/write-stream.js";

export type Refusal<Code extends string = ErrorCode> = base.Refusal<Code>;
export type Answer = base.Answer<ErrorCode>;
export type Fault = faults.Fault<SecurityScheme>;
export type Call = base.Call<OperationId>;
export type AnyCall = base.AnyCall<OperationId>;

/** By scheme, what its authenticator makes of a good credential. */
export type AnyPrincipals = Record<SecurityScheme, unknown>;

/** The properties for which an answer may have a Date. */
${layOut("type DateName = ", union(dateNames(contract).map(literal)), ";")}

/** What a handler may return: a declared response, the refusal of a declared code, or \`undeclared(...)\`. */
export type Reply<Id extends OperationId> = DeclaredReply<Shapes[Id]["response"], DateName> | Refusal<ErrorCodeOf<Id>>;

export type Handler<Id extends OperationId, Principals = AnyPrincipals> = ${caller}(
  request: HandlerRequest<${shape}, Principals>,
) => Reply<Id> | Promise<Reply<Id>>;

export type Handlers<Principals = AnyPrincipals> = { [Id in keyof Shapes]: Handler<Id, Principals> };

export type Authenticators<Principals extends AnyPrincipals = Record<SecurityScheme, Someone>> = {
  [Scheme in SecurityScheme]: Authenticator<Principals[Scheme], OperationId, ErrorCode>;
};

export interface RouterOptions<Principals extends AnyPrincipals = Record<SecurityScheme, Someone>>
  extends Hooks<OperationId, SecurityScheme, ErrorCode> {
  handlers: Handlers<Principals>;
  security${optional}: Authenticators<Principals>;
}

${extras.declaration}
const skeleton = new Skeleton(contract, errors, extras);

/** A router for every operation. Routers share their validators, so another one costs next to nothing. */
export function createRouter<Principals extends AnyPrincipals = AnyPrincipals, Security = unknown>(
  options: RouterOptions<Principals> & { security?: Security & ReturningSomeone<Security> },
): Router {
  return skeleton.createRouter(options);
}

/** Compiles every validator ahead of its first request, between other work. It keeps no process alive. */
export function warmUp(): Promise<void> {
  return skeleton.warmUp();
}
`;
}

/** `client.ts`, which imports nothing of Node. */
export function emitClient(contract: Contract): string {
  const extras = clientExtras(contract);
  const [narrowing, method] = contract.operations.some(hasChoice)
    ? ['import type { ApiMethod } from "./runtime/client/accept-types.js";\n', "ApiMethod"]
    : ["", "base.Method"];
  const events = hasEvents(contract)
    ? 'export { readEvents, type ServerEvent } from "./runtime/client/read-events.js";\n'
    : "";
  return `${contract.bigint ? 'import { contract } from "./contract.js";\n' : ""}import { endpoints } from "./endpoints.js";
import type { OperationId } from "./operations.js";
${narrowing}import { createCaller } from "./runtime/client/send-request.js";
import type * as base from "./runtime/client/types.js";
import { streamResult } from "./runtime/client/read-stream.js";
${extras.imports}import type { Shapes } from "./shapes.js";

export type { ClientOptions } from "./runtime/client/types.js";
${events}export { allowUndeclared, UnexpectedResponseError } from "./runtime/client/read-response.js";

export type Input<Id extends OperationId> = base.Input<Shapes[Id]>;

/** Every declared answer of an operation. It narrows by \`ok\`, by \`status\` and by \`code\`. */
export type Result<Id extends OperationId> = base.Outcome<Shapes[Id]["response"]>;

export type ApiClient = { [Id in keyof Shapes]: ${method}<Shapes[Id]> };

export type StreamClient = { [Id in keyof Shapes]: base.Method<Shapes[Id], base.Streamed<Result<Id>>> };

${extras.declaration}

/** A client with a method for each operation. An answer outside the spec throws UnexpectedResponseError. */
export function createApiClient(options: base.ClientOptions): ApiClient {
  return createCaller<ApiClient>(endpoints, options, extras);
}

/** The same client for event streams and large downloads: the \`data\` of a success is its bytes, as they arrive. */
export function createStreamClient(options: base.ClientOptions): StreamClient {
  return createCaller<StreamClient>(endpoints, options, extras, streamResult);
}
`;
}
