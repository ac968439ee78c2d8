import { unescape as unescapeLeniently } from "node:querystring";
import * as cookieModule from "cookie-parser";
import type { Request, RequestHandler, Response } from "express";
import { own } from "../shared/contract.js";

// The function is the module's default in ESM and with esModuleInterop, and else the module itself.
const createCookieParser: () => RequestHandler = Reflect.get(cookieModule, "default") ?? cookieModule;
const parseCookies = createCookieParser();

export function readCookie(req: Request, res: Response, name: string): string | undefined {
  // cookie-parser is synchronous, and leaves a `req.cookies` that is already there alone.
  parseCookies(req, res, () => {});
  const value = own<unknown>(req.cookies, name);
  if (typeof value === "string") return value;
  // It takes a text that starts with "j:" for JSON.
  if (value !== undefined) return asSent(req, name);
  // The app's own parser moves a signed cookie here, as false if the signature is wrong.
  const signed = own<unknown>(req.signedCookies, name);
  return typeof signed === "string" ? signed : undefined;
}

function asSent({ headers }: Request, name: string): string | undefined {
  const pair = headers.cookie?.split(/;\s*/).find((each) => each.startsWith(`${name}=`));
  return pair && unescapeLeniently(pair.slice(name.length + 1));
}
