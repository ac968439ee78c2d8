/** Where each kind of security scheme has its credential. */

import type { Socket } from "node:net";
import { unescape as unescapeLeniently } from "node:querystring";
import type { TLSSocket } from "node:tls";
import type { Contract, Operation, Scheme } from "../shared/contract.js";
import type { Sources } from "./readers.js";

export function credentialOf(scheme: Scheme, sources: Sources): string | undefined {
  if (scheme.type === "mutualTLS") {
    const socket: Socket & Partial<Pick<TLSSocket, "authorized" | "getPeerX509Certificate">> = sources.req.socket;
    return socket.authorized ? socket.getPeerX509Certificate?.()?.toString() : undefined;
  }
  if (scheme.type === "apiKey") {
    if (scheme.in === "query") return unescapeLeniently(sources.query.get(scheme.name)?.[0] ?? "");
    return scheme.in === "header" ? sources.header(scheme.name) : sources.cookie(scheme.name);
  }
  const header = sources.header("authorization") ?? "";
  const prefix = `${authorizationScheme(scheme)} `;
  return header.slice(0, prefix.length).toLowerCase() === prefix ? header.slice(prefix.length).trim() : undefined;
}

function authorizationScheme(scheme: Scheme): string {
  return scheme.type === "http" ? scheme.scheme : "bearer";
}

export function describe(scheme: Scheme): string {
  if (scheme.type === "mutualTLS") return "verified client certificate";
  if (scheme.type !== "apiKey") return `${authorizationScheme(scheme)} credential in its Authorization header`;
  return `${scheme.name} ${scheme.in === "query" ? "query parameter" : scheme.in}`;
}

/** The value of `WWW-Authenticate`, which a 401 must have. Empty for an operation with no security. */
export function challengesOf({ security }: Operation, { securitySchemes }: Contract): string {
  const schemes = security.flat().flatMap(({ scheme }) => securitySchemes[scheme] ?? []);
  const challenges = schemes.map((scheme) => {
    const name = scheme.type === "apiKey" || scheme.type === "mutualTLS" ? scheme.type : authorizationScheme(scheme);
    if (name === "basic") return 'Basic realm="api"';
    return name.charAt(0).toUpperCase() + name.slice(1).replace(/[^\w.+-]/g, "");
  });
  return [...new Set(challenges)].join(", ");
}
