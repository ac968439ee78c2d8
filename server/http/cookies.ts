import cookieParser from "cookie-parser";
import type { RequestHandler, Response } from "express";
import { securitySchemes } from "../../generated/operations.js";

const COOKIE_SCHEMES = ["refreshTokenCookie", "otpTicketCookie"] as const;
type CookieScheme = (typeof COOKIE_SCHEMES)[number];

/** OpenAPI has no variables in cookie names, so the spec has a placeholder for the app's id. */
function wireName(scheme: CookieScheme, appId: string): string {
  return securitySchemes[scheme].name.replace("APP_ID", appId);
}

/** Puts this app's cookies, and no others, under the names that the spec knows them by. */
export function readCookies(appId: string): RequestHandler {
  const parse = cookieParser();
  return (req, res, next) => {
    if (req.headers.cookie === undefined) {
      req.cookies = {};
      return next();
    }
    parse(req, res, () => {
      const sent: Record<string, unknown> = req.cookies;
      req.cookies = {};
      for (const scheme of COOKIE_SCHEMES) {
        const value = sent[wireName(scheme, appId)];
        if (typeof value === "string") req.cookies[securitySchemes[scheme].name] = value;
      }
      next();
    });
  };
}

/** A page on http://localhost and a stub on https:// are different sites, and Chromium drops unpartitioned cookies. */
const ATTRIBUTES = { httpOnly: true, secure: true, sameSite: "none", partitioned: true, path: "/" } as const;

export function setCookie(res: Response, scheme: CookieScheme, appId: string, value: string, seconds: number): void {
  res.cookie(wireName(scheme, appId), value, { ...ATTRIBUTES, maxAge: seconds * 1000 });
}

export function clearCookie(res: Response, scheme: CookieScheme, appId: string): void {
  res.clearCookie(wireName(scheme, appId), ATTRIBUTES);
}
