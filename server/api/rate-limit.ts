import type { Request } from "express";
import type { Stub } from "../auth/stub.js";
import { type Refusal, refuse } from "../rules/refusal.js";
import { rateWindows } from "../store/tables.js";

/** A fixed window for each client address. It is counted in the store, since limiter libraries read the real clock. */
export async function checkRate(stub: Stub, req: Request): Promise<Refusal<"rate_limited"> | undefined> {
  if (!stub.config.rate_limit) return undefined;
  const { requests, per_seconds } = stub.config.rate_limit;
  const now = stub.clock.now();
  const { rewinds } = stub.settings.current;
  const counter = `${req.socket.remoteAddress}${rewinds ? `#${rewinds}` : ""}`;
  const { count, endsAt } = await stub.store.count(rateWindows, counter, now + per_seconds * 1000);
  if (count <= requests) return undefined;
  const wait = String(Math.max(1, Math.ceil((endsAt - now) / 1000)));
  const reason = `This address is over the rate_limit of ${requests} calls in ${per_seconds} s, for another ${wait} s.`;
  return refuse("rate_limited", reason, { "Retry-After": wait });
}
