/** Where each kind of security scheme has its credential, and what an authenticator's result means. */

import type { Socket } from "node:net";
import { unescape as unescapeLeniently } from "node:querystring";
import type { TLSSocket } from "node:tls";
import type { Response } from "express";
import { type Contract, isRecord, type Operation, type Scheme } from "../shared/contract.js";
import { type Answer, isRefusal } from "./handler-answers.js";
import type { Sources } from "./request-sources.js";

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

export type Meaning = { principal: unknown } | { answer: Answer } | "rejected";

/** Only what can be meant as a principal admits. What a slip yields refuses, or throws as the bug that it is. */
export function meaningOf(result: unknown, res: Response): Meaning {
  if (result instanceof Error) throw result;
  // `return res.status(401)` gives the response.
  if (isNobody(result) || result === res || res.headersSent) return "rejected";
  if (isRefusal<unknown>(result)) return { answer: result };
  if (!isRecord(result)) return { principal: result };
  if ("refused" in result && (result.refused || result.refused === undefined)) {
    throw new TypeError("An authenticator's `refused` must be an error code. For a status, return { status: 403 }.");
  }
  const { status } = result;
  const keys = Object.keys(result);
  const isAnswer =
    keys.includes("status") && keys.every((key) => /^(status|body|headers|contentType|reason)$/.test(key));
  if (isAnswer && isStatusFrom(300, status)) return { answer: { ...result, status } };
  // Anything richer, such as the Response of a failed lookup, is not meant for the caller.
  const hasFailed = isStatusFrom(400, status) || isStatusFrom(400, result.statusCode);
  return hasFailed || VERDICTS.some((key) => result[key] === false) ? "rejected" : { principal: result };
}

/** Where verifiers and parsers say that they have refused. */
const VERDICTS = ["ok", "valid", "isValid", "success"];

/** Also a query that finds no row, `indexOf` that finds nothing, and `users[token]` for "constructor" or "__proto__". */
function isNobody(result: unknown): boolean {
  if (Array.isArray(result)) return result.length === 0;
  return !result || result === -1 || typeof result === "function" || result === Object.prototype;
}

function isStatusFrom(lowest: number, status: unknown): status is number {
  return typeof status === "number" && status >= lowest && status <= 599;
}
