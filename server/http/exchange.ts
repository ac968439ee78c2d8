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
  /** The challenge that the call started or advanced, and the step that it then stood at. */
  challengeId?: string;
  step?: string;
  /** For the log alone: the journal holds nothing that can be used. */
  otpCode?: string;
}

/** On the request itself, since a `WeakMap` with an entry for each is heavy work for the collector. */
const EXCHANGE = Symbol("exchange");
type Carrier = Request & { [EXCHANGE]?: Exchange };

const HOST = /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i;

function urlAsCalled(ownUrl: string, host = ""): string {
  const url = `${ownUrl.startsWith("https:") ? "https" : "http"}://${host}`;
  return url !== ownUrl && HOST.test(host) && URL.canParse(url) ? url : ownUrl;
}

/** Forwarded headers are never read: behind a proxy, `publicUrl` says what callers see. */
export function beginExchange(req: Carrier, urls: { publicUrl: string | undefined; ownUrl: string }): void {
  const baseUrl = urls.publicUrl ?? urlAsCalled(urls.ownUrl, req.headers.host);
  req[EXCHANGE] = { startedAt: performance.now(), baseUrl, warnings: [] };
}

export function exchangeOf(req: Carrier): Exchange {
  const exchange = req[EXCHANGE];
  if (!exchange) throw new Error("A request did not pass through beginExchange.");
  return exchange;
}

/** The path as it came, whichever router is looking. */
export function pathOf(req: Request): string {
  return req.baseUrl + req.path;
}

export function isRead({ method }: Request): boolean {
  return method === "GET" || method === "HEAD";
}
