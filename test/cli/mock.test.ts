import { readdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { cli, runCli, start, tempFile } from "../support/process.js";

const specOf = (example) => `openapi: 3.1.0
info: { title: Clock, version: "1" }
servers: [{ url: "https://clock.invalid/v1" }]
paths:
  /hour:
    get:
      responses: { "200": { description: Now, content: { application/json: { example: ${example} } } } }
    options:
      responses: { "200": { description: Asked } }
`;

async function mock(args, options?) {
  const started = start(process.execPath, [cli, "mock", "--port", "0", ...args], options);
  onTestFinished(async () => void (await started.stop()));
  const [, url] = await started.waitFor(/^listening on (\S+)\n/);
  return { ...started, url };
}

describe("stepup-kit mock", () => {
  it("serves a page on loopback, to loopback pages, and writes no file", async () => {
    const page = tempFile("page.md", `# Hour\n\n\`\`\`yaml\n${specOf(7)}\`\`\`\n`);
    const { url, stop } = await mock(["--spec", page, "--quiet"], { cwd: dirname(page) });
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/v1$/);
    const from = (origin, method = "GET", more = {}) => fetch(`${url}/hour`, { method, headers: { origin, ...more } });
    const local = await from("http://localhost:5173");
    expect([await local.json(), local.headers.get("access-control-allow-origin")]).toEqual([
      7,
      "http://localhost:5173",
    ]);
    expect((await from("http://localhost.invalid")).headers.has("access-control-allow-origin")).toBe(false);
    const asked = { "access-control-request-method": "GET", "access-control-request-headers": "prefer" };
    const preflight = await from("http://localhost:5173", "OPTIONS", asked);
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([204, "prefer"]);
    expect((await from("http://localhost:5173", "OPTIONS")).status).toBe(200);
    expect(await stop("SIGTERM")).toEqual({
      code: 0,
      stdout: `listening on ${url}\n`,
      stderr: "This is a mock: a credential must be present, and any value passes.\n",
    });
    expect(readdirSync(dirname(page))).toEqual(["page.md"]);
  });

  it("points to serve on step-up routes, and gives their error codes", async () => {
    const { url, waitFor } = await mock([]);
    await waitFor(/any value passes.*`stepup-kit serve`/);
    const response = await fetch(`${url}/v1/session/stepup/continue`, {
      method: "POST",
      headers: {
        authorization: "Bearer x",
        dpop: "x",
        "content-type": "application/json",
        prefer: "error=token_reused",
      },
      body: JSON.stringify({ challenge_token: "x", verification_token: "x" }),
    });
    expect(await response.json()).toMatchObject({ code: "token_reused" });
    await waitFor(new RegExp(`POST /v1/session/stepup/continue ${response.status}`));
  });

  it("follows each save, and keeps the last good one", async () => {
    const spec = tempFile("api.yaml", specOf(7));
    const { url, output, waitFor } = await mock(["--spec", spec, "--watch"]);
    const hour = async () => (await fetch(`${url}/hour`)).json();
    writeFileSync(spec, "paths: [");
    await expect.poll(() => output.stderr).toContain("The last good version is still served.");
    expect(await hour()).toBe(7);
    writeFileSync(spec, specOf(8));
    await waitFor(/reloaded/);
    expect(await hour()).toBe(8);
  });

  it("exits 1 on a spec that is refused", async () => {
    const spec = tempFile("api.yaml", specOf(7).replace("example: 7", 'schema: { $ref: "#/none" }'));
    expect(await runCli(["mock", "--spec", spec, "--port", "0"])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/api\.yaml:7:.*points to nothing.*--lenient/s),
    });
  });
});
