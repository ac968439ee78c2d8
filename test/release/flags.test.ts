import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { cpSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "node:tls";
import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { bin, installed, sharedProject, succeed } from "../package/support.js";
import { run, serveCli, start, tempFile, tempFolder } from "../support/process.js";
import { startRedis } from "../support/redis.js";
import { describeWith } from "../support/tools.js";
import { stored } from "./stored.js";

const pair = stored("0.1/state/stepup-kit/localhost.pem");
const certificate = new X509Certificate(readFileSync(pair));
const exitCode = async (args: string[], cwd?: string) => (await run(bin, args, { cwd })).code;

/** The stored certificate expires, so both of Node's clocks show the server the day after it was made. */
function whileValid({ validFrom } = certificate) {
  const now = Date.parse(validFrom) + 2 * 86_400_000;
  const script = `import { mock } from "node:test";
    mock.timers.enable({ apis: ["Date"], now: ${now} });
    Object.defineProperty(performance, "timeOrigin", { value: ${now} });`;
  return { NODE_OPTIONS: `--import=${pathToFileURL(tempFile("clock.mjs", script))}` };
}

async function servedFingerprint(url: string) {
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), rejectUnauthorized: false });
  await once(socket, "secureConnect");
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

it("has --version, three ways to ask for help, and its exit codes", async () => {
  const cwd = sharedProject();
  expect(await succeed(cwd, bin, "--version")).toMatch(/^\d+\.\d+\.\d+\S*\n$/);
  for (const args of [["help"], ["-h"], ["serve", "--help"]]) expect(await succeed(cwd, bin, ...args)).toMatch(/4020/);
  expect(await exitCode(["serve", "--no-such-flag"])).toBe(2);
  expect(await exitCode(["config", tempFile("wrong.yaml", "users: 1")])).toBe(1);
});

it("serves from the path that the Playwright example of 0.1 names", async () => {
  const { url } = await serveCli([], { bin: join(installed, "node_modules/stepup-kit/dist/server/cli/bin.cjs") });
  expect((await fetch(`${url}/_stub/health`)).status).toBe(200);
});

it("serves with --config, --host, --port, --public-url, --control-token and --quiet, until SIGTERM", async () => {
  const flags = ["--host", "localhost", "--public-url", "https://stub.test", "--control-token", "secret", "--quiet"];
  const { url, stop } = await serveCli(["--config", stored("0.1/config.yaml"), ...flags], { bin });
  expect(url).toMatch(/^http:\/\/localhost:\d+$/);
  expect((await fetch(`${url}/_stub/clock`)).status).toBe(401);
  const headers = { authorization: "Bearer secret" };
  const { access_token } = await (await fetch(`${url}/_stub/sessions`, { method: "POST", headers })).json();
  const claims = JSON.parse(Buffer.from(access_token.split(".")[1], "base64url").toString());
  expect(claims.iss).toBe("stub.test");
  expect(await stop("SIGTERM")).toMatchObject({ code: 0, stdout: `listening on ${url}\n` });
});

it("serves with --cert and --key", async () => {
  const { url } = await serveCli(["--cert", stored("0.1/state/stepup-kit/localhost.crt"), "--key", pair], {
    bin,
    env: whileValid(),
  });
  expect(await servedFingerprint(url)).toBe(certificate.fingerprint256);
});

it.each([
  ["XDG_STATE_HOME", ""],
  ["HOME", ".local/state"],
])(
  "serves with --https the certificate that the release kept below %s, and leaves it as it is",
  async (name, below) => {
    const folder = tempFolder();
    cpSync(stored("0.1/state"), join(folder, below), { recursive: true });
    const { url } = await serveCli(["--https"], {
      bin,
      env: { ...whileValid(), XDG_STATE_HOME: undefined, [name]: folder },
    });
    expect(await servedFingerprint(url)).toBe(certificate.fingerprint256);
    for (const file of ["stepup-kit/localhost.pem", "stepup-kit/localhost.crt"]) {
      expect(readFileSync(join(folder, below, file), "utf8")).toBe(readFileSync(stored(`0.1/state/${file}`), "utf8"));
    }
  },
);

it("serves with --cert-name the certificate that 0.2 kept", async () => {
  const folder = tempFolder();
  cpSync(stored("0.2/state"), folder, { recursive: true });
  const named = new X509Certificate(readFileSync(join(folder, "stepup-kit/localhost+stub.test.pem")));
  const env = { ...whileValid(named), XDG_STATE_HOME: folder, STEPUP_KIT_HTTPS: "true" };
  const { url } = await serveCli(["--cert-name", "stub.test", "--issuer", "stub.test"], { bin, env });
  expect(await servedFingerprint(url)).toBe(named.fingerprint256);
});

it("has 0.2's init, serve --watch and verify --json", async () => {
  const cwd = sharedProject();
  await succeed(cwd, bin, "init");
  const { url } = await serveCli(["--config", "stub.yaml", "--watch"], { bin, cwd });
  const flags = ["--base-url", url, "--identifier", "a@example.com", "--scope", "a", "--key", "none.pem", "--kid", "k"];
  const { code, stdout } = await run(bin, ["verify", ...flags, "--json"], { cwd, env: { STEPUP_KIT_PASSWORD: "x" } });
  const stopped = { step: expect.any(String), cause: expect.stringContaining("none.pem") };
  expect([code, JSON.parse(stdout)]).toMatchObject([2, { version: 1, result: "stopped", stopped, calls: 0, rows: [] }]);
});

it("has 0.2's diff with --common, --lenient and --json, and generate with --only", async () => {
  const cwd = sharedProject({ from: "test/release/program" });
  const spec = readFileSync(join(cwd, "shop.yaml"), "utf8");
  writeFileSync(join(cwd, "new.yaml"), spec.replace("name: tags,", "name: tags, required: true,"));
  const { code, stdout } = await run(bin, ["diff", "--common", "--lenient", "--json", "shop.yaml", "new.yaml"], {
    cwd,
  });
  const change = { breaking: true, operation: "putOrder", text: expect.stringContaining("tags") };
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { breaking: true, changes: [change] }]);
  expect(await exitCode(["diff", "shop.yaml", "shop.yaml"], cwd)).toBe(0);
  expect(await exitCode(["diff", "shop.yaml", "none.yaml"], cwd)).toBe(2);
  await succeed(cwd, bin, "generate", "--spec", "shop.yaml", "--only", "client", "--lenient");
  expect(["client.ts", "server.ts"].map((name) => existsSync(join(cwd, "generated", name)))).toEqual([true, false]);
});

describeWith("Redis", "--store", (program) => {
  it("shares state between two processes", async () => {
    const redis = await startRedis(program);
    onTestFinished(() => redis.stop());
    const [first, second] = await Promise.all([1, 2].map(() => serveCli(["--store", redis.url], { bin })));
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: '{"id":"usr_new"}' };
    expect((await fetch(`${first.url}/_stub/users`, request)).status).toBe(200);
    expect((await fetch(`${second.url}/_stub/users`, request)).status).toBe(409);
  });
});

it("generates from openapi.yaml into generated, with --check and --watch", async () => {
  const cwd = sharedProject({ from: "test/release/program" });
  const spec = join(cwd, "openapi.yaml");
  renameSync(join(cwd, "shop.yaml"), spec);
  expect(await exitCode(["generate", "--check"], cwd)).toBe(1);
  expect(existsSync(join(cwd, "generated"))).toBe(false);

  const watching = start(bin, ["generate", "--watch"], { cwd });
  onTestFinished(async () => void (await watching.stop()));
  const written = () => readFileSync(join(cwd, "generated/operations.ts"), "utf8");
  await expect.poll(written, { timeout: 120_000 }).toContain("putOrder");
  writeFileSync(spec, readFileSync(spec, "utf8").replace("putOrder", "saveOrder"));
  await expect.poll(written, { timeout: 120_000 }).toContain("saveOrder");
  expect((await watching.stop("SIGINT")).code).toBe(0);
  expect(await exitCode(["generate", "--check"], cwd)).toBe(0);
});
