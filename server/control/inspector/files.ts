import express, { type RequestHandler } from "express";
import { packageFile } from "../../lib/package-file.js";

/** No inline script and nothing from elsewhere, so even a slip in the page could not run a user's text. */
const POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const page = express.static(packageFile("server/control/inspector/page"), {
  cacheControl: false,
  setHeaders: (res) => res.set({ "Content-Security-Policy": POLICY, "Cache-Control": "no-cache" }),
});

/** The page holds no data, so it needs no control token: it asks its user for one. */
export function inspectorFiles(prefix: string): RequestHandler {
  // The redirect is relative, so that a proxy's path prefix survives it.
  const addSlash: RequestHandler = (req, res, next) =>
    req.path.endsWith("/") ? next() : res.redirect(`.${prefix}/${new URL(req.url, "http://stub").search}`);
  return express.Router().get(prefix, addSlash).use(prefix, page);
}
