/** By its shape, since frameworks and test runners bring `Request` classes of their own. */
export function isRequest(value: unknown): value is Request {
  return typeof Object(value).headers?.get === "function";
}

/** `otherwise` is what to do where there is no such request. */
export function checkRequest(method: string, value: unknown, otherwise: string): asserts value is Request {
  if (isRequest(value)) return;
  throw new TypeError(
    `${method} needs a web Request, which in Hono is c.req.raw. In Express or Fastify, ${otherwise}.`,
  );
}

export function bearerOf(authorization: string | null | undefined): string | undefined {
  const scheme = /^Bearer +/i.exec(authorization ?? "");
  return scheme?.input.slice(scheme[0].length);
}
