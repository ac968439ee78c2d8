import type { Endpoint } from "../shared/contract.js";

/** Follows an operation to its own server on the same host. Another host is never called unless the caller names it. */
export function ownBaseUrl({ method, path, server }: Endpoint, baseUrl: string): string {
  if (!server) return baseUrl;
  const main = baseUrl.replace(/\/$/, "");
  if (server.otherHost || !main.endsWith(server.replaces)) {
    throw new TypeError(`${method} ${path} has a server of its own. Give this call its baseUrl.`);
  }
  return main.slice(0, main.length - server.replaces.length) + server.basePath;
}
