// The control API can mint any token, so a page on the web or a machine on the network must not reach it.
import type { Request } from "express";
import { isLoopback } from "../lib/loopback.js";
import { digest, matchesDigest } from "../lib/secrets.js";
import { quote } from "../lib/text.js";
import { type Refusal, refuse } from "../rules/refusal.js";

export interface ControlAccess {
  /** The address that the server listens on. */
  host: string;
  publicUrl: string | undefined;
  controlToken: string | undefined;
}

const FORWARDING_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

function urlOf(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** Guards the operations that need the token, and the inspector's files. */
export function checkCaller(access: ControlAccess, req: Request): Refusal<"forbidden"> | undefined {
  if (!isLoopback(access.host) && access.controlToken === undefined) {
    return refuse(
      "forbidden",
      `The control API is off, since the stub listens on ${access.host} with no --control-token.`,
    );
  }
  const proxied = FORWARDING_HEADERS.some((name) => name in req.headers);
  if (
    proxied &&
    access.controlToken === undefined &&
    !isLoopback(urlOf(access.publicUrl ?? "")?.hostname ?? "localhost")
  ) {
    return refuse("forbidden", "The control API takes a call through a proxy only with a --control-token.");
  }
  const { host = "", origin } = req.headers;
  const called = /[@/\\]/.test(host) ? undefined : urlOf(`http://${host}`);
  // Someone else's name for this machine is how DNS rebinding begins, but a page that does so lacks the token.
  if (!called || !(isLoopback(called.hostname) || access.controlToken !== undefined)) {
    const remedy = "use a loopback address, or give --control-token";
    return refuse("forbidden", `The control API refuses the foreign Host ${quote(host)}; ${remedy}.`);
  }
  if (origin === undefined) return undefined;
  const ownOrigins = [`${req.protocol}://${host.toLowerCase()}`, urlOf(access.publicUrl ?? "")?.origin];
  if (ownOrigins.includes(origin)) return undefined;
  return refuse(
    "forbidden",
    `The control API refuses the foreign Origin ${quote(origin)}; call it from outside a page.`,
  );
}

export function bearerOf(req: Request): string | undefined {
  return /^Bearer +(\S+)$/i.exec(req.headers.authorization ?? "")?.[1];
}

export function checkToken({ controlToken }: ControlAccess, req: Request): Refusal<"unauthorized"> | undefined {
  if (controlToken === undefined) return undefined;
  const given = bearerOf(req);
  if (given !== undefined && matchesDigest(given, digest(controlToken))) return undefined;
  return refuse("unauthorized", "The control API needs the value of --control-token as its Bearer token.");
}
