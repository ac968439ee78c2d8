// The front page and the specs. They hold nothing of a stub's state, so they stand outside the guard.
import { readFile } from "node:fs/promises";
import type { Request, Response } from "express";
import { operations } from "../../generated/control/operations.js";
import { exchangeOf, isRead } from "../http/exchange.js";
import { packageFile } from "../lib/package-file.js";

export const CONTROL_PREFIX = "/_stub";

const LINKS = {
  inspector: `${CONTROL_PREFIX}/`,
  health: operations.getHealth.path,
  spec: "/openapi.yaml",
  control_spec: `${CONTROL_PREFIX}/openapi.yaml`,
  management_spec: `${CONTROL_PREFIX}/management/openapi.yaml`,
};

type Send = (req: Request, res: Response) => void | Promise<void>;

function sendFrontPage(req: Request, res: Response): void {
  const links = Object.entries(LINKS);
  if (req.accepts("json", "html") !== "html") {
    const urls = links.map(([name, path]) => [name, exchangeOf(req).baseUrl + path]);
    return void res.json({ name: "stepup-kit", ...Object.fromEntries(urls) });
  }
  // Relative, so that a proxy's path prefix survives.
  const items = links.map(([name, path]) => `<li><a href=".${path}">${name.replace("_", " ")}</a>`).join("");
  res.send(`<!doctype html><html lang="en"><title>stepup-kit</title><h1>stepup-kit is running</h1><ul>${items}</ul>`);
}

/** With this stub as its server, so that a tool which imports the spec sends nothing to Prelude. */
function specSender(file: string): Send {
  return async (req, res) => {
    const servers = `servers:\n  - url: ${JSON.stringify(exchangeOf(req).baseUrl)}\n`;
    const spec = (await readFile(packageFile(file), "utf8")).replace(/^servers:.*\r?\n(?: .*\r?\n)*/m, "");
    res.type("application/yaml; charset=utf-8").send(spec.replace(/^(?=security:)/m, () => servers));
  };
}

const DOCUMENTS = new Map<string, Send>([
  ["/", sendFrontPage],
  [LINKS.spec, specSender("openapi.yaml")],
  [LINKS.control_spec, specSender("server/control/openapi.yaml")],
  [LINKS.management_spec, specSender("server/management/openapi.yaml")],
]);

export function documentAt(req: Request): Send | undefined {
  return isRead(req) ? DOCUMENTS.get(req.path) : undefined;
}
