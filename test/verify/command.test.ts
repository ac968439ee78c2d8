import { once } from "node:events";
import { createVerificationSigner } from "stepup-kit/server";
import { expect, it, onTestFinished } from "vitest";
import { ADA } from "../support/actor.js";
import { cli, start, tempFile } from "../support/process.js";
import { APP_KEY } from "./app-key.js";
import { openTarget } from "./support.js";

const pem = APP_KEY.privateKey.export({ type: "pkcs8", format: "pem" });
const jwk = JSON.stringify({ ...APP_KEY.privateKey.export({ format: "jwk" }), kid: APP_KEY.kid }, null, 2);

function usualFlags(url: string) {
  return { "base-url": url, identifier: ADA.email, scope: "transfer:write", key: tempFile("key.json", jwk) };
}

function verify(url: string, flags: object = {}, env: object = {}) {
  const args = Object.entries({ ...usualFlags(url), ...flags })
    .filter(([, value]) => value !== undefined)
    .map(([flag, value]) => (value === true ? `--${flag}` : `--${flag}=${value}`));
  const command = start(process.execPath, [cli, "verify", ...args], {
    env: { STEPUP_KIT_PASSWORD: ADA.password, ...env },
  });
  onTestFinished(async () => void (await command.stop()));
  return command;
}

it("exits with 0 and prints a table, given a PEM as Windows saves it and named as the signer names it", async () => {
  const target = await openTarget();
  target.backend.keys = [{ jwk: (await createVerificationSigner({ privateKey: pem })).jwks.keys[0] }];
  const key = tempFile("my key.pem", Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le"));
  const { code, stdout, stderr } = await verify(`${target.url}/`, { key }).exited;
  expect([code, stderr], stdout).toEqual([0, ""]);
  expect(stdout).toMatch(/^agrees +no proof +docs +401 invalid_dpop_proof +401 invalid_dpop_proof$/m);
  expect(stdout).toMatch(/^skipped +another user's challenge .* -\n +It takes a second account\.$/m);
  expect(stdout).toMatch(/^\d+ agree, 0 differ, 7 skipped, in \d+ calls to http:\/\/127\.0\.0\.1:\d+\.\n$/m);
  for (const secret of [ADA.password, ...target.tokens]) expect(stdout).not.toContain(secret);
});

it.each([
  ["DER", APP_KEY.privateKey.export({ type: "pkcs8", format: "der" })],
  ["DER of PKCS #1", APP_KEY.privateKey.export({ type: "pkcs1", format: "der" })],
  ["an indented PEM", pem.replace(/^/gm, "    ")],
  ["a set of one key", `{ "keys": [${jwk}] }`],
])("reads the key from %s", async (_, content) => {
  const target = await openTarget();
  target.manner = () => Response.json({ code: "unauthorized", type: "unauthorized" }, { status: 401 });
  const { stdout } = await verify(target.url, { key: tempFile("key", content) }).exited;
  expect(target.paths, stdout).not.toEqual([]);
});

it("exits with 1 on a difference, prints JSON alone, and really waits", async () => {
  const target = await openTarget();
  const times: number[] = [];
  target.manner = async ({ index, forward }) => {
    times.push(Date.now());
    if (index === 0) return new Response("Slow down", { status: 429, headers: { "Retry-After": "1" } });
    const answer = await forward();
    return answer.status === 404
      ? Response.json({ code: "bad_request", type: "bad_request" }, { status: 400 })
      : answer;
  };
  const key = tempFile("key.json", jwk.replace(APP_KEY.kid, "overruled"));
  const { code, stdout, stderr } = await verify(target.url, { key, json: true }, { STEPUP_KIT_KID: APP_KEY.kid })
    .exited;
  expect([code, stderr]).toEqual([1, "loginWithPassword answered 429: waiting 1 s.\n"]);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({ version: 1, result: "differ", stopped: null });
  expect(report.rows.filter(({ result }) => result === "differs")).toMatchObject([
    { name: "a key that is no step", stub: "404 step_not_found", server: "400 bad_request" },
  ]);
});

it("signs out when it is interrupted, even in a pause", async () => {
  const target = await openTarget();
  target.manner = ({ path, forward }) =>
    path.endsWith("/request") ? new Response(null, { status: 429, headers: { "Retry-After": "60" } }) : forward();
  const command = verify(target.url);
  await once(command.child.stderr, "data");
  expect(target.sessions).toBe(1);
  const { code, stdout } = await command.stop("SIGINT");
  expect([code, target.sessions]).toEqual([2, 0]);
  expect(stdout).toContain("The step that failed: ask for the scope. It was interrupted.");
});

it.each([
  [() => ({ "base-url": undefined }), {}, /read the options\. --base-url is missing/],
  // A spelling of 127.0.0.1 that the guard does not know, so that even its failure would reach only the relay.
  [(url) => ({ "base-url": url.replace("127.0.0.1", "[::ffff:7f00:1]") }), {}, /must be https/],
  [(url) => ({ "base-url": url.replace("//", "//ada:hunter2@") }), {}, /URL with no password/],
  [() => ({}), { STEPUP_KIT_PASSWORD: "" }, /STEPUP_KIT_PASSWORD is missing/],
  [() => ({ scope: "prld:email:register" }), {}, /changes accounts/],
  [() => ({ key: "missing.pem" }), {}, /read the key\. missing.pem: no such file/],
  [() => ({ key: pem }), {}, /path of a file, not the key itself/],
  [() => ({ key: pem.replace(/-----.*|\n/g, "") }), {}, /path of a file, not the key itself/],
  [() => ({ key: tempFile("key.der", Buffer.from("3082010a0282", "hex")) }), {}, /--key must be an RSA private key/],
  [() => ({ key: tempFile("key.json", jwk.slice(0, -9)) }), {}, /begins like JSON, but is not/],
  [() => ({ key: tempFile("key.json", JSON.stringify(APP_KEY.jwk)) }), {}, /--key must be an RSA private key/],
])("gives 2, and makes no call, for wrong input: %#", async (flags, env, message) => {
  const target = await openTarget();
  const { code, stdout, stderr } = await verify(target.url, flags(target.url), env).exited;
  expect([code, stdout, stderr, target.paths]).toEqual([2, expect.stringMatching(message), "", []]);
  expect(stdout).not.toMatch(/hunter2|[\w+/-]{60}/);
});
