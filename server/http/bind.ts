import { once } from "node:events";
import * as http from "node:http";
import { types } from "node:util";
import type { Express } from "express";
import { SetupError } from "../lib/setup-error.js";
import { messageOf } from "../lib/text.js";

function explainListenError(error: unknown, host: string, port: number): string {
  const code = types.isNativeError(error) && "code" in error ? error.code : undefined;
  if (code === "EADDRINUSE")
    return `Port ${port} on ${host} is already in use. Stop what has it, or choose another port.`;
  if (code === "EACCES") return `This user may not listen on port ${port}. Choose a port above 1023.`;
  if (code === "EADDRNOTAVAIL" || code === "ENOTFOUND") return `${host} is not an address of this machine.`;
  return `Cannot listen on ${host}, port ${port}: ${messageOf(error)}`;
}

/**
 * Express changes the prototype of each request and response, which throws V8 off its fast paths and keeps the
 * objects alive for long. Those made by these classes have that prototype already.
 */
export function expressClasses(app: Express): http.ServerOptions {
  class IncomingMessage extends http.IncomingMessage {}
  class ServerResponse<Request extends http.IncomingMessage> extends http.ServerResponse<Request> {}
  app.request = Object.setPrototypeOf(IncomingMessage.prototype, app.request);
  app.response = Object.setPrototypeOf(ServerResponse.prototype, app.response);
  return { IncomingMessage, ServerResponse };
}

/** Starts to listen, and returns the port that the server got. */
export async function bind(server: http.Server, host: string, port: number): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new SetupError(explainListenError(error, host, port));
  }
  const address = server.address();
  return typeof address === "object" && address ? address.port : port;
}
