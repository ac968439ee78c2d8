import cors from "cors";
import type { RequestHandler } from "express";
import { securitySchemes } from "../../generated/operations.js";
import { isAllowedOrigin } from "../config/origins.js";
import type { Config } from "../config/schema.js";
import { quote } from "../lib/text.js";
import { exchangeOf } from "./exchange.js";
import type { PlainError } from "./faults.js";
import { REASON_HEADER } from "./reporter.js";

const allowCredentials = cors({
  origin: true,
  credentials: true,
  maxAge: 600,
  exposedHeaders: [
    "Date",
    "DPoP-Nonce",
    "Retry-After",
    securitySchemes.refreshTokenHeader.name,
    "X-Refresh-Token-Expires-At",
    securitySchemes.otpTicketHeader.name,
    REASON_HEADER,
  ],
});

/** Answers preflights ahead of the routes, which would refuse `OPTIONS`. A foreign one goes to `refusePreflight`. */
export function crossOrigin(
  stub: { config: Config },
  refusePreflight: (error: PlainError) => RequestHandler,
): RequestHandler {
  return (req, res, next) => {
    const { origin } = req.headers;
    if (origin === undefined) return next();
    if (isAllowedOrigin(stub.config, origin)) return allowCredentials(req, res, next);
    const reason = `The origin ${quote(origin)} is neither loopback nor in allowed_origins, so browsers keep it out.`;
    if (req.method === "OPTIONS") {
      return refusePreflight({ status: 403, body: { code: "forbidden", type: "forbidden" }, reason })(req, res, next);
    }
    exchangeOf(req).warnings.push(reason);
    next();
  };
}
