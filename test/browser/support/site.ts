// What a team has on a laptop: `stepup-kit serve --https`, the app's backend, its page, and a browser.
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import express from "express";
import type { Page } from "playwright-core";
import { type ConfigInput, createVerifier, type Verifier } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { afterAll, beforeAll, beforeEach, onTestFinished } from "vitest";
import { createBackend } from "../../../examples/quickstart/backend.js";
import { ADA, BOB } from "../../support/actor.js";
import { launchChromium } from "../../support/browser.js";
import { root, startServe } from "../../support/process.js";
import { fetchTrusting, trustFlag } from "./tls.js";

/** What the site's hook answers for each amount. */
export const AMOUNT = { continue: { amount: "20" }, review: { amount: "2500" }, block: { amount: "50000" } };
export const LOGIN = { identifier: ADA.email, password: ADA.password };

type Cleanup = () => unknown;

function stepUpConfig(backendUrl: string): ConfigInput["stepup"] {
  const steps = [{ order: 1, key: "verify_email" }];
  return {
    jwks_url: `${backendUrl}/.well-known/jwks.json`,
    step_keys: [{ key: "kyc_review" }],
    allowed_scopes: [
      { scope: "transfer:write", mode: "delegated", delegated: { delegation_hook: `${backendUrl}/hooks/step-up` } },
      { scope: "prld:passkey:write", mode: "direct", direct: { status: "review", grant_mode: "session-bound", steps } },
      { scope: "prld:pwd:write", mode: "direct", direct: { status: "review", grant_mode: "single-use", steps } },
      { scope: "prld:email:register", mode: "managed" },
    ],
  };
}

/** In place of the quickstart's, so that a test can choose the decision. */
function hook(verifier: Verifier): express.RequestHandler {
  return async (req, res) => {
    const { metadata } = await verifier.verifyHook(req.body, req.headers);
    const grant = { granted_for: 300, grant_mode: "single-use" };
    const steps = ["kyc_review", "verify_sms", "verify_passkey"].map((key, index) => ({ order: index + 1, key }));
    if (metadata?.amount === AMOUNT.continue.amount) res.json({ status: "continue", ...grant });
    else if (metadata?.amount === AMOUNT.block.amount) res.json({ status: "block" });
    else res.json({ status: "review", ...grant, steps });
  };
}

/** By the names in `exports`, as a user's bundler finds them. An import that only Node has fails the build. */
async function bundle(entry: string) {
  const { outputFiles } = await build({
    stdin: { contents: `export * from "${entry}";`, resolveDir: root },
    tsconfigRaw: {},
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false,
  });
  return outputFiles[0]?.text;
}

function pages() {
  const bundles = new Map<string, ReturnType<typeof bundle>>();
  const script = (entry: string) => async (_req: unknown, res: express.Response) => {
    if (!bundles.has(entry)) bundles.set(entry, bundle(entry));
    res.type("js").send(await bundles.get(entry));
  };
  return express()
    .get("/", (_req, res) => void res.send("<!doctype html><title>App</title>"))
    .get("/sdk.js", script("@prelude.so/js-sdk"))
    .get("/core-worker.js", script("@prelude.so/js-sdk/core-worker"))
    .get("/client.js", script("stepup-kit/client"));
}

async function listen(server: Server, cleanups: Cleanup[]) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanups.push(() => server.close().closeAllConnections());
  return (server.address() as AddressInfo).port;
}

async function addAuthenticator(page: Page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
}

async function startSite(chromium: string, config: ConfigInput, cleanups: Cleanup[]) {
  const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
  cleanups.push(() => rmSync(folder, { recursive: true, force: true }));
  const app = pages();
  const port = await listen(createServer(app), cleanups);

  const file = join(folder, "stub.json");
  const stepup = stepUpConfig(`http://127.0.0.1:${port}`);
  writeFileSync(file, JSON.stringify({ users: [ADA, BOB], stepup, ...config }));
  const served = await startServe(["--https", "--config", file], { env: { XDG_STATE_HOME: folder } });
  cleanups.push(served.stop);
  const [cert = "", key] = ["crt", "pem"].map((end) =>
    readFileSync(join(folder, `stepup-kit/localhost.${end}`), "utf8"),
  );
  const fetch = fetchTrusting(cert);
  const stub = connectStub(served.url, { fetch });
  app.post("/hooks/step-up", express.raw({ type: "*/*" }), hook(createVerifier({ baseUrl: served.url, fetch })));
  app.use(await createBackend(served.url, fetch));

  // The same app answers at https://<anything>.test, with the key that the browser already accepts.
  const tlsPort = await listen(createTlsServer({ cert, key }, app), cleanups);
  const names = `--host-resolver-rules=MAP *.test 127.0.0.1:${tlsPort}, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1`;
  const browser = await launchChromium(chromium, [trustFlag(cert), names, "--no-proxy-server"]);
  cleanups.push(() => browser.close());

  return {
    stub,
    log: served,
    port,
    tlsPort,

    /** A page with its own storage, cookies and passkeys, closed when the test ends. */
    async open(origin = `http://localhost:${port}`) {
      const page = await browser.newPage();
      onTestFinished(() => page.close());
      await page.goto(origin);
      await addAuthenticator(page);
      return page;
    },

    lastCode: async () => (await stub.listOtps()).at(-1)?.code ?? "",

    /** The calls that browsers made, as `operation outcome`. The backend's fetches of keys are left out. */
    async calls() {
      const entries = (await stub.readJournal()).filter(({ path }) => !path.startsWith("/.well-known/"));
      return entries.map(({ operation, path, code, status }) => `${operation ?? path} ${code ?? status ?? "dropped"}`);
    },
  };
}
export type Site = Awaited<ReturnType<typeof startSite>>;

/** One site for a suite, with the stub reset before each test. Its fields are there once the suite has begun. */
export function useSite(chromium: string, config: ConfigInput = {}): Site {
  const site = {} as Site;
  const cleanups: Cleanup[] = [];
  beforeAll(async () => void Object.assign(site, await startSite(chromium, config, cleanups)));
  beforeEach(() => site.stub.reset());
  afterAll(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });
  return site;
}

/** The page asks its backend to pass a custom step, and gets the verification token. */
export function approve(page: Page, challengeToken = "") {
  return page.evaluate(
    async (body) => (await fetch("/steps/kyc_review", { method: "POST", body })).text(),
    challengeToken,
  );
}

/** The page calls the action that needs `transfer:write`, and gets the status. */
export function transfer(page: Page, accessToken: string) {
  const init = { method: "POST", headers: { Authorization: `Bearer ${accessToken}` } };
  return page.evaluate(async (init) => (await fetch("/transfers", init)).status, init);
}
