// The exports of the generated files that shop.ts has no use for.
import assert from "node:assert/strict";
import { contract } from "./api/contract.js";
import { endpoints } from "./api/endpoints.js";
import { type ErrorCode, type ErrorCodeOf, errors, operationErrors } from "./api/errors.js";
import { basePath, type OperationId, operations, type SecurityScheme, securitySchemes } from "./api/operations.js";
import type { AnyPrincipals, Authenticators, Handler, Handlers, Refusal, RouterOptions } from "./api/server.js";
import type { Shapes } from "./api/shapes.js";
import type * as types from "./api/types.js";
import { assertHolds, type Same, type True } from "./holds.js";

const input = { status: 400, type: "input" } as const;
const codes = { invalid: input, sold_out: input, unauthorized: { status: 401, type: "auth" } } as const;
const routes = {
  putOrder: { method: "PUT", path: "/orders/{id}", security: [["token"]] },
  notesAddOne: { method: "POST", path: "/notes", security: [["key"], []] },
  getHealth: { method: "GET", path: "/health", security: [] },
} as const;
const schemes = {
  token: { type: "http", scheme: "bearer" },
  key: { type: "apiKey", in: "header", name: "X-Key" },
} as const;

assert.equal(basePath satisfies "/v1", "/v1");
assertHolds<typeof codes>(errors, codes);
assertHolds<typeof codes>(operationErrors.putOrder, codes);
assertHolds<typeof routes>(operations, routes);
assertHolds<typeof schemes>(securitySchemes, schemes);
assert.deepEqual(operationErrors.getHealth, {});
assert.equal(endpoints.putOrder?.path, "/orders/{id}");
assert.match(JSON.stringify(contract), /putOrder/);

type Schemas = types.components["schemas"];
type PutOrder = types.operations["putOrder"];
export type Held = [
  True<Same<OperationId, keyof typeof routes>>,
  True<Same<SecurityScheme, "token" | "key">>,
  True<Same<ErrorCode, keyof typeof codes>>,
  True<Same<ErrorCodeOf<"notesAddOne">, "invalid" | "sold_out">>,
  True<Same<Refusal<"invalid">["refused"], "invalid">>,
  True<Same<AnyPrincipals, { token: unknown; key: unknown }>>,
  True<Same<RouterOptions["handlers"], Handlers>>,
  True<Same<RouterOptions["security"], Authenticators>>,
  True<Same<Handlers["getHealth"], Handler<"getHealth">>>,
  True<Same<Shapes["getHealth"]["response"]["status"], 204>>,
  True<Same<Schemas["Order"], { id: number; item: string; extra?: unknown }>>,
  True<Same<Schemas["Order.request"]["item"], string>>,
  True<Same<types.paths["/orders/{id}"]["put"], PutOrder>>,
  True<Same<PutOrder["parameters"]["path"], { id: number }>>,
  True<Same<PutOrder["responses"][200]["content"]["application/json"], Schemas["Order"]>>,
  types.webhooks,
  types.$defs,
];
console.log("done");
