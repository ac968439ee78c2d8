// A whole step-up on the packed lite package, wherever a backend runs.
import { constants, generateKeyPairSync, sign } from "node:crypto";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { freePort, serve } from "../support/net.js";
import { root, run, serveCli, start, tempFile } from "../support/process.js";
import { install } from "./npm.js";
import { bin, compile, env, liteTarball, sharedProject, succeed } from "./support.js";

const TOOLS = ["workerd@1", "next@16", "react@19", "react-dom@19", "fastify@5", "hono@4", "@hono/node-server@2"];
const NEXT = "node_modules/next/dist/bin/next";
/** Next would report its use, and ask the registry about the lockfile. */
const OFFLINE = { ...env, NODE_ENV: undefined, NEXT_TELEMETRY_DISABLED: "1", NEXT_IGNORE_INCORRECT_LOCKFILE: "1" };
const HOOK_KEY = generateKeyPairSync("rsa", { modulusLength: 2048 });

const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
const project = join(folder, "my app");
let privateKey: string;

beforeAll(async () => {
  await install(project, [liteTarball(), "@types/node@20", ...TOOLS]);
  cpSync(join(root, "test/package/runtimes"), project, { recursive: true });
  privateKey = (await succeed(project, process.execPath, bin, "keygen")).trim();
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const required = (name: string) => createRequire(join(project, "package.json"))(name);

async function bundle(name: string, options: BuildOptions) {
  const outfile = join(project, `out/${name}.mjs`);
  await build({ entryPoints: [join(project, `${name}.js`)], bundle: true, format: "esm", outfile, ...options });
  return outfile;
}

/** Each prepares its app, and gives the command that serves it. */
const RUNTIMES = {
  "workerd, with no Node compatibility": async (port: number) => {
    await bundle("worker", { conditions: ["workerd", "worker"], external: ["cloudflare:workers"] });
    return [required("workerd").default, "serve", "workerd.capnp", `--socket-addr=http=127.0.0.1:${port}`];
  },
  "Next's edge middleware": async () => {
    const { code, stdout, stderr } = await run(process.execPath, [NEXT, "build"], { cwd: project, env: OFFLINE });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout + stderr).not.toMatch(/Node\.js (API|module)/);
    return [process.execPath, NEXT, "start", "--hostname", "127.0.0.1"];
  },
  "an ES module bundle for Node": async () => [process.execPath, await bundle("bundled", { platform: "node" })],
  Fastify: async () => [process.execPath, "fastify.js"],
  Hono: async () => [process.execPath, "hono.js"],
};

/** The stub's key sets, with a key of the test's own among them. `before` may hold an answer back. */
async function relayKeys(stubUrl: string) {
  const own = { ...HOOK_KEY.publicKey.export({ format: "jwk" }), kid: "own" };
  const relay = { fetches: 0, isDown: false, hasOwn: true, before: (_path: string): unknown => undefined, url: "" };
  relay.url = await serve(async (req, res) => {
    relay.fetches += 1;
    await relay.before(req.url);
    if (relay.isDown) return res.writeHead(502).end();
    const { keys = [] } = await (await fetch(stubUrl + req.url)).json();
    res.end(JSON.stringify({ keys: relay.hasOwn ? [...keys, own] : keys }));
  });
  return relay;
}

async function open(runtime: string) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const [command, ...args] = await RUNTIMES[runtime](port);
  const config = {
    users: [{ id: "usr_ada", email: "ada@example.com", password: "correct-horse" }],
    stepup: {
      jwks_url: `${url}/jwks`,
      step_keys: [{ key: "kyc" }],
      allowed_scopes: [{ scope: "pay", mode: "delegated", delegated: { delegation_hook: `${url}/hook` } }],
    },
  };
  const file = tempFile("stub.json", JSON.stringify(config));
  const stub = await serveCli(["--config", file, "--issuer", "id.test"], { bin });
  const relay = await relayKeys(stub.url);
  const variables = { ...OFFLINE, PORT: String(port), SERVICE_URL: relay.url, STEPUP_PRIVATE_KEY: privateKey };
  const app = start(command, args, { cwd: project, env: variables });
  onTestFinished(async () => void (await app.stop()));
  const state = () => fetch(`${url}/jwks`).then(({ status }) => status, String);
  await expect.poll(async () => ((await state()) === 200 ? "up" : app.output), { timeout: 60_000 }).toBe("up");

  const client = required("stepup-kit-lite/client").createClient({ baseUrl: stub.url });
  await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
  const post = (path: string, init?: RequestInit) => fetch(url + path, { method: "POST", ...init });
  const pay = async (token: string) => {
    const response = await post("/pay", { headers: { Authorization: `Bearer ${token}` } });
    return `${response.status} ${response.ok ? await response.text() : (await response.json()).code}`;
  };
  return { client, relay, post, pay, url, app };
}

it.each(Object.keys(RUNTIMES))("a hook, a custom step and a guarded action work in %s", async (runtime) => {
  const { client, relay, post, pay } = await open(runtime);
  const plain = await client.accessToken();
  expect(await Promise.all([1, 2, 3, 4, 5].map(() => pay(plain)))).toEqual(Array(5).fill("403 insufficient_scope"));
  expect(relay.fetches).toBe(1);

  const challenge = await client.stepUp("pay");
  expect((await post("/approve", { body: challenge.token.slice(0, -4) })).status).toBe(401);
  await challenge.submit(await (await post("/approve", { body: challenge.token })).text());
  const { accessToken } = await challenge.redeem();
  for (const spoiled of [accessToken.slice(0, -4), accessToken.replace(/[^.]+$/, "_".repeat(341).concat("w"))]) {
    expect(await pay(spoiled)).toBe("401 unauthorized");
  }
  expect([await pay(accessToken), await pay(accessToken)]).toEqual(["200 usr_ada", "403 insufficient_scope"]);
  const { status, headers } = await post("/pay");
  expect([status, headers.get("WWW-Authenticate")]).toEqual([401, 'Bearer realm="api"']);
  if (runtime === "Fastify") expect(headers.get("X-Seen-By")).toBe("onSend");

  for (const saltLength of [0, 20, 32, 222]) {
    const scheme = { key: HOOK_KEY.privateKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
    const headers = {
      "Content-Type": "application/json",
      "X-Webhook-Signature": sign("sha256", Buffer.from("{}"), scheme).toString("base64"),
      "X-Webhook-Signature-Key-Id": "own",
    };
    const answers = await Promise.all(["{}", "{ }"].map((body) => post("/hook", { headers, body })));
    expect(answers.map(({ status }) => status)).toEqual([200, 401]);
  }
});

it("in workerd, a request that ends while it fetches the keys leaves the next one working", async () => {
  const { client, relay, post, pay } = await open("workerd, with no Node compatibility");
  const token = await client.accessToken();
  let release: () => void;
  const fetching = new Promise<void>((resolve) => (release = resolve));
  relay.before = (path) => {
    if (path === "/give-up") return fetching;
    if (relay.fetches > 2) return;
    release();
    return new Promise(() => {});
  };
  expect((await post("/pay", { headers: { Authorization: `Bearer ${token}`, "Give-Up": "1" } })).status).toBe(504);
  expect(await pay(token)).toBe("403 insufficient_scope");
});

it("under Fastify, the cause of a 500 goes to the log and not to the caller", async () => {
  const { client, relay, post, app } = await open("Fastify");
  const headers = {
    Authorization: `Bearer ${await client.accessToken()}`,
    "Content-Type": "application/json",
    "X-Webhook-Signature": "AA",
    "X-Webhook-Signature-Key-Id": "own",
  };
  relay.isDown = true;
  for (const path of ["/pay", "/hook"]) {
    const response = await post(path, { headers, body: "{}" });
    expect([response.status, (await response.json()).message]).toEqual([500, "The check could not be made"]);
  }
  await expect.poll(() => app.output.stderr).toContain(`The key set at ${relay.url}`);
});

it("Next's data cache keeps no key that was withdrawn", async () => {
  const { relay, url } = await open("Next's edge middleware");
  const scheme = { key: HOOK_KEY.privateKey, padding: constants.RSA_PKCS1_PSS_PADDING };
  const signature = sign("sha256", Buffer.from("{}"), scheme).toString("base64");
  const headers = { "X-Webhook-Signature": signature, "X-Webhook-Signature-Key-Id": "own" };
  expect((await fetch(`${url}/cached`, { headers })).status).toBe(200);
  relay.hasOwn = false;
  expect((await fetch(`${url}/cached`, { headers })).status).toBe(401);
});

it("under Hono, the helpers for other servers stay shut and say what to use", async () => {
  const { post } = await open("Hono");
  for (const [path, advice] of Object.entries({ guard: "verifyRequest", jwks: "signer.jwks", request: "c.req.raw" })) {
    const response = await post(`/wrong/${path}`);
    expect([response.status, await response.text()]).toEqual([500, expect.stringContaining(advice)]);
  }
});

it("the helpers of both packages fit Fastify's types", async () => {
  const flags = ["--noEmit", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "fastify-types.ts"];
  await compile(project, ...flags);
  const full = sharedProject();
  symlinkSync(join(project, "node_modules"), join(full, "node_modules"), "junction");
  const source = readFileSync(join(project, "fastify-types.ts"), "utf8");
  writeFileSync(join(full, "fastify-types.ts"), source.replace("stepup-kit-lite", "stepup-kit"));
  await compile(full, ...flags);
});
