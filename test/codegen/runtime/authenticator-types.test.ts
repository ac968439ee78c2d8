import { join } from "node:path";
import { expect, test } from "vitest";
import { compile } from "../compiler.js";
import { answer, done, failure, generated, specOf } from "../support.js";

const spec = specOf(
  { "get /me": { operationId: "me", security: [{ token: [] }], responses: { ...done, 401: answer(failure("no")) } } },
  { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
);

const program = `
import { type AnyPrincipals, type Authenticators, createRouter, type Handlers, type RouterOptions } from "./out/server.js";
type User = { name: string };
declare const users: Map<string, User>;
declare const anything: Record<string, unknown>;
declare function check(token: string): void;
declare const handlers: Handlers;

createRouter({ handlers, security: { token: (bearer) => users.get(bearer) } });
createRouter({ handlers, security: { token: async (bearer, { req }) => req.method === "GET" && users.get(bearer) } });
createRouter({ handlers, security: { token: (bearer) => anything[bearer] } });
createRouter({ handlers, security: { token: (bearer) => JSON.parse(bearer) } });
createRouter({ handlers, security: { token: (bearer) => (bearer ? true : { refused: "no", reason: "" }) } });
createRouter({ handlers, security: { token: () => undefined } });
createRouter({ handlers, security: { token: () => ({ status: 403 }) } });
createRouter({ handlers, security: { token: () => { throw new Error(); } } });
createRouter({ handlers: { me: () => ({ status: 204 }) }, security: { token(bearer) { check(bearer); return true; } } });
createRouter<{ token: User }>({ handlers, security: { token: async (bearer) => users.get(bearer) } });
createRouter<{ token: User | undefined }>({ handlers, security: { token: (bearer) => users.get(bearer) } });
const security: Authenticators = { token: async (bearer) => users.get(bearer) };
const options: RouterOptions = { handlers, security };
createRouter(options);
export const same: Handlers = options.handlers;
export const named = <P extends { token: User }>(): Handlers<P> => ({ me: ({ credentials }) => ({ status: 204, reason: credentials.token.name }) });
createRouter({ handlers, security });
createRouter({ ...options, bodyLimit: 1 });
export const loose: Authenticators<AnyPrincipals> = { token: (bearer) => anything[bearer] };
export const wrap = <P extends AnyPrincipals>(given: RouterOptions<P>) => [createRouter(given), createRouter<P>(given)];
export const lookUp = <U extends object>(find: (token: string) => U | undefined): Authenticators<{ token: U }> => ({ token: find });
export const lookUpAny = <U>(find: (token: string) => U | undefined): Authenticators<{ token: U }> => ({ token: find });

// @ts-expect-error
createRouter({ handlers, security: { token: (bearer) => { check(bearer); } } });
// @ts-expect-error
createRouter({ handlers, security: { token: async (bearer) => { check(bearer); } } });
// @ts-expect-error
createRouter({ handlers, security: { token: check } });
// @ts-expect-error
createRouter({ handlers, security: { async token(bearer) { if (!bearer) return { refused: "no", reason: "" }; } } });
// @ts-expect-error
createRouter<{ token: User }>({ handlers, security: { token: (bearer) => { check(bearer); } } });
// @ts-expect-error
createRouter<{ token: void }>({ handlers, security: { token: (bearer) => { check(bearer); } } });
// @ts-expect-error
createRouter<{ token: void }>({ handlers, security: { token: async (bearer) => { check(bearer); } } });
// @ts-expect-error
export const annotated: Authenticators = { token: async (bearer) => { check(bearer); } };
// @ts-expect-error
export const whole: RouterOptions = { handlers, security: { token: (bearer) => { check(bearer); } } };
// @ts-expect-error
createRouter({ handlers, security: {} });
// @ts-expect-error
createRouter({ handlers, security, bodyLimt: 1 });
`;

test("an authenticator that gives nothing on success fails to compile, and every other still compiles", async () => {
  const { folder } = await generated(spec, { "use.ts": program }, { only: "server" });
  expect(compile([join(folder, "use.ts")])).toEqual([]);
});
