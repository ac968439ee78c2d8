import express, { type Express, type Request, type Response, type Router } from "express";
import { print } from "../lib/print.js";
import { type Versions, watch } from "../lib/watch.js";
import type { Sent } from "../runtime/server/handler-answers.js";
import { LOCAL_ORIGIN, LOCATION } from "../samples/headers.js";
import { failureReport, leftOutReport } from "../spec/left-out.js";
import { Files } from "../spec/place.js";
import { type ReadSpec, readSpec } from "../spec/read.js";
import { mockRouter, servedContract } from "./router.js";

/** The stub tells the cause of a refusal under the same name. */
const REASON_HEADER = "X-Stub-Reason";

export interface MockOptions {
  spec: string;
  lenient?: boolean | undefined;
  /** Gets a line for each request, and for each time that the spec is read again. */
  log?: ((line: string) => void) | undefined;
  /** Runs first. It may answer the request itself. */
  before?: ((req: Request, res: Response, next: () => void) => void) | undefined;
}

export interface Mock {
  app: Express;
  basePath: string;
  /** Of every operation, with the base path. */
  paths: string[];
  /** Reads the spec again at each save, until the signal. A save that is refused leaves the last good one served. */
  watch(signal: AbortSignal): Promise<void>;
}

/** Nothing, if the spec is refused. Its problems have then been printed. */
export async function openMock({ spec: file, lenient, log, before }: MockOptions): Promise<Mock | undefined> {
  const onSend = ({ status, reason }: Sent, { req, res }: { req: Request; res: Response }): void => {
    if (reason) res.setHeader(REASON_HEADER, reason.slice(0, 1000).replace(/[^ -~]/g, "?"));
    for (const name of res.getHeaderNames().filter((each) => LOCATION.test(each))) {
      const here = `http://${req.get("host") ?? "localhost"}/`;
      res.setHeader(
        name,
        String(res.getHeader(name)).replace(new RegExp(`^${LOCAL_ORIGIN}/`), () => here),
      );
    }
    // A spec may require these headers too, but its values must neither shut a page out nor let one in.
    for (const name of res.getHeaderNames()) if (name.startsWith("access-control-")) res.removeHeader(name);
    for (const [name, value] of res.locals.cors ?? []) res.setHeader(name, value);
    if (res.hasHeader("Access-Control-Allow-Origin")) {
      res.setHeader("Access-Control-Expose-Headers", res.getHeaderNames().join(", "));
    }
    // Without the query, which may hold a credential.
    log?.(`${req.method} ${req.path} ${status}${reason === undefined ? "" : ` - ${reason}`}`);
  };
  const load = async (files: Files): Promise<{ reading: ReadSpec; router: Router } | undefined> => {
    try {
      const reading = await readSpec(file, files, { lenient });
      print("error", leftOutReport(reading));
      return { reading, router: mockRouter(reading, (line) => print("error", [line]), onSend) };
    } catch (error) {
      print("error", failureReport(error, `${file}: cannot be read`));
      return undefined;
    }
  };
  const firstFiles = new Files();
  const first = await load(firstFiles);
  if (!first) return undefined;
  let current = first;

  const app = express().disable("x-powered-by").disable("etag");
  if (before) app.use(before);
  app.use((req, res, next) => {
    res.locals.cors = Object.entries(res.getHeaders()).filter(([name]) => name.startsWith("access-control-"));
    current.router(req, res, next);
  });
  app.use((req, res) => {
    const { basePath } = current.reading.spec;
    const hint = req.path.startsWith(`${basePath}/`) ? "" : ` Its paths begin with ${basePath}.`;
    const message = `The spec has no such path.${hint}`;
    onSend({ status: 404, reason: message }, { req, res });
    res.status(404).json({ code: "not_found", message });
  });
  const reload = async (): Promise<Versions> => {
    const files = new Files();
    const next = await load(files);
    current = next ?? current;
    if (next) log?.(`reloaded ${file}`);
    else print("error", ["The last good version is still served."]);
    return files.versions;
  };
  return {
    app,
    basePath: first.reading.spec.basePath,
    paths: servedContract(first.reading.spec).operations.map(({ path }) => path),
    watch: (signal) => watch(reload, signal, firstFiles.versions),
  };
}
