import type { Request } from "express";

/** What is known about one request, for its handler, its log line and its journal entry. */
export interface Exchange {
  readonly startedAt: number;
  /** The stub's URL as this caller knows it, with no slash at the end. */
  readonly baseUrl: string;
  readonly warnings: string[];
  userId?: string;
  /** What a successful call did. */
  detail?: string;
  /** For the log alone: the journal holds nothing that can be used. */
  otpCode?: string;
}

const exchanges = new WeakMap<Request, Exchange>();

const HOST = /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i;

/** Forwarded headers are never read: behind a proxy, `publicUrl` says what callers see. */
export function beginExchange(req: Request, urls: { publicUrl: string | undefined; ownUrl: string }): void {
  const { host = "" } = req.headers;
  const asCalled = `${urls.ownUrl.startsWith("https:") ? "https" : "http"}://${host}`;
  const baseUrl = urls.publicUrl ?? (HOST.test(host) && URL.canParse(asCalled) ? asCalled : urls.ownUrl);
  exchanges.set(req, { startedAt: performance.now(), baseUrl, warnings: [] });
}

export function exchangeOf(req: Request): Exchange {
  const exchange = exchanges.get(req);
  if (!exchange) throw new Error("A request did not pass through beginExchange.");
  return exchange;
}

/** The path as it came, whichever router is looking. */
export function pathOf(req: Request): string {
  return req.baseUrl + req.path;
}
