// The control API can mint any token, so a page on the web or a machine on the network must not reach it.
import type { Request } from "express";
import { isLoopback } from "../config/origins.js";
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

/** A name of someone else's that resolves to this machine is how DNS rebinding begins. */
function isOwnHost({ host, publicUrl, controlToken }: ControlAccess, hostname: string, req: Request): boolean {
  if (isLoopback(hostname)) return true;
  // A public name means a proxy, which opens even a loopback port to others.
  if (controlToken === undefined) return false;
  const own = [host, req.socket.localAddress?.replace(/^::ffff:/, ""), urlOf(publicUrl ?? "")?.hostname];
  return own.some((name) => name !== undefined && [name.toLowerCase(), `[${name}]`].includes(hostname));
}

/** Guards everything under the control prefix, the inspector's files too. */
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
  if (!called || !isOwnHost(access, called.hostname, req)) {
    const remedy = "use a loopback address, or give --public-url and --control-token";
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

export function checkToken({ controlToken }: ControlAccess, req: Request): Refusal<"unauthorized"> | undefined {
  if (controlToken === undefined) return undefined;
  const given = /^Bearer +(\S+)$/i.exec(req.headers.authorization ?? "")?.[1];
  if (given !== undefined && matchesDigest(given, digest(controlToken))) return undefined;
  return refuse("unauthorized", "The control API needs the value of --control-token as its Bearer token.");
}
