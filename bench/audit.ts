// The whole command, from its spawn to its exit, on the guide's routes. Here node:http serves them in place of Next.js.
import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { median, repeat, report, timed } from "./report.js";
import { COMMAND, freePort } from "./servers.js";

const BUILT = new URL("../dist/server/testing/index.mjs", import.meta.url).href;
const GUIDE = "examples/next";
const ROUTES = ["card", "pin", "hook", "jwks"];
const ROUNDS = 5;
const TARGET_MS = 3000;

type Routes = Record<string, Record<string, (request: Request) => Promise<Response>>>;

async function loadRoutes(outfile: string): Promise<Routes> {
  const contents = ROUTES.map((name) => `export * as ${name} from "./app/api/${name}/route";`).join("\n");
  await build({
    stdin: { contents, resolveDir: GUIDE },
    alias: { "stepup-kit-lite/server": resolve("dist/server/index.mjs") },
    external: [resolve("dist/*")],
    bundle: true,
    platform: "node",
    format: "esm",
    outfile,
  });
  return import(pathToFileURL(outfile).href);
}

function listenerOf(routes: Routes): RequestListener {
  return async (req, res) => {
    const { method = "", url = "" } = req;
    const headers = Object.entries(req.headers).map(([name, value]): [string, string] => [name, String(value)]);
    const body = method === "GET" ? undefined : Buffer.concat(await req.toArray());
    const handler = routes[url.replace("/api/", "")]?.[method];
    const response = await handler?.(new Request(`http://localhost${url}`, { method, headers, body }));
    res.writeHead(response?.status ?? 404, Object.fromEntries(response?.headers ?? [])).end(await response?.text());
  };
}

export async function auditTime(): Promise<void> {
  const { startStub }: typeof import("../server/testing/index.js") = await import(BUILT);
  const folder = mkdtempSync(join(tmpdir(), "stepup-kit-bench-"));
  const port = await freePort();
  const onFreePort = (name: string): string => {
    const text = readFileSync(join(GUIDE, name), "utf8").replaceAll("localhost:3000", `127.0.0.1:${port}`);
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const stub = await startStub({ config: onFreePort("stub.yaml"), https: true });
  const server = createServer();
  try {
    stub.trust();
    process.env.NEXT_PUBLIC_PRELUDE_DOMAIN = new URL(stub.url).host;
    process.env.STEPUP_PRIVATE_KEY = execFileSync(process.execPath, [...COMMAND, "keygen"], { encoding: "utf8" });
    server.on("request", listenerOf(await loadRoutes(join(folder, "routes.mjs"))));
    await once(server.listen(port, "127.0.0.1"), "listening");

    const args = [...COMMAND, "audit", onFreePort("audit.yaml"), "--stub", stub.url, "--json"];
    let rows = 0;
    // Any exit code but 0 rejects, so only an audit that passes is measured.
    const audit = async (): Promise<void> => {
      rows = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout).rows.length;
    };
    const times = await repeat(ROUNDS, () => timed(audit));
    const slowest = Math.max(...times);
    report(
      "audit of the guide's routes",
      `${rows} rows in ${Math.round(median(times))} ms, at most ${Math.round(slowest)}`,
      {
        text: `under ${TARGET_MS} ms`,
        met: slowest < TARGET_MS,
      },
    );
  } finally {
    server.close();
    await stub.stop();
    rmSync(folder, { recursive: true });
  }
}
