import { unescape as unescapeLeniently } from "node:querystring";
import * as cookieModule from "cookie-parser";
import type { Request, RequestHandler, Response } from "express";
import { own } from "../shared/contract.js";
import { type Pairs, splitPairs } from "./read-pairs.js";

// The function is the module's default in ESM and with esModuleInterop, and else the module itself.
const createCookieParser: () => RequestHandler = Reflect.get(cookieModule, "default") ?? cookieModule;
const parseCookies = createCookieParser();

/** Where the texts of parameters and credentials come from. Each source is parsed only if it is asked for. */
export class Sources {
  #query: Pairs<string> | undefined;
  readonly req: Request;
  readonly res: Response;
  readonly path: ReadonlyMap<string, string>;

  constructor(req: Request, res: Response, path: ReadonlyMap<string, string>) {
    this.req = req;
    this.res = res;
    this.path = path;
  }

  get query(): Pairs<string> {
    this.#query ??= splitPairs(this.req.url.split(/\?(.*)/s)[1] ?? "");
    return this.#query;
  }

  header(name: string): string | undefined {
    const value = own(this.req.headers, name.toLowerCase());
    return Array.isArray(value) ? value.join(",") : value;
  }

  cookie(name: string): string | undefined {
    // cookie-parser is synchronous, and leaves a `req.cookies` that is already there alone.
    parseCookies(this.req, this.res, () => {});
    const value = own<unknown>(this.req.cookies, name);
    if (typeof value === "string") return value;
    // It takes a text that starts with "j:" for JSON.
    if (value !== undefined) return this.#asSent(name);
    // The app's own parser moves a signed cookie here, as false if the signature is wrong.
    const signed = own<unknown>(this.req.signedCookies, name);
    return typeof signed === "string" ? signed : undefined;
  }

  #asSent(name: string): string | undefined {
    const pair = this.header("cookie")
      ?.split(/;\s*/)
      .find((each) => each.startsWith(`${name}=`));
    return pair && unescapeLeniently(pair.slice(name.length + 1));
  }
}
