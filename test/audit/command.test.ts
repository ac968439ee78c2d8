import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { freePort, serve } from "../support/net.js";
import { runCli, serveCli, tempFile } from "../support/process.js";
import { startBackend } from "./backend.js";

async function audit(quirks: string[], ...flags: string[]) {
  const { stub, plan, calls } = await startBackend(quirks);
  const file = tempFile("audit.json", JSON.stringify(plan));
  return { calls, stub, ...(await runCli(["audit", file, "--stub", stub.url, ...flags])) };
}

it("exits with 0 and lists every row", async () => {
  const { code, stdout, stderr } = await audit([]);
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^action POST http:\S+\/card \(bank.card:reveal\)\n {2}holds +a valid token +200\n/);
  expect(stdout).toMatch(/The audit passed. Rows: \d+ hold, 0 fail, 0 warn, 0 unproven.\n$/);
});

it("exits with 1, and says what is open and what closes it", async () => {
  const { code, stdout } = await audit(["access: no nbf check"]);
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/FAILS +not yet valid +200\n +A token passes .*: check nbf.\n/),
  ]);
});

it("exits with 2, names the issuer, and sends that route nothing more", async () => {
  const { code, stdout, calls, stub } = await audit(["another issuer"], "--json");
  const report = JSON.parse(stdout);
  expect([code, report.version, report.result]).toEqual([2, 1, "incomplete"]);
  expect(report.rows.filter(({ part }) => part === "action")).toMatchObject([
    { result: "unproven", answer: "401", note: expect.stringContaining(`issuer "${new URL(stub.url).host}"`) },
  ]);
  expect(calls.filter(({ url }) => url === "/card")).toHaveLength(1);
});

it("reaches a stub on HTTPS, and names the certificate when the backend cannot", async () => {
  await using stub = await startStub({ config: {}, https: true });
  const url = await serve((_req, res) => fetch(stub.url).catch(() => res.writeHead(500).end()));
  const file = tempFile("audit.yaml", `actions: [{ request: "GET ${url}", scope: a }]`);
  const { code, stdout } = await runCli(["audit", file, "--stub", stub.url]);
  expect([code, stdout]).toEqual([2, expect.stringContaining("trust its certificate (NODE_EXTRA_CA_CERTS")]);
});

it("calls nothing without the control token", async () => {
  let calls = 0;
  const url = await serve((_req, res) => res.end(String(++calls)));
  const stub = await serveCli(["--config", tempFile("stub.yaml", "{}"), "--control-token", "s3cret"]);
  const args = ["audit", tempFile("audit.yaml", `actions: [{ request: "GET ${url}", scope: a }]`), "--stub", stub.url];
  expect(await runCli(args)).toMatchObject({ code: 2, stderr: expect.stringContaining("--control-token") });
  expect(calls).toBe(0);
  expect((await runCli([...args, "--control-token", "s3cret"])).code).toBe(1);
});

it("exits with 2 when there is no stub, or nothing to check", async () => {
  const file = tempFile("audit.yaml", "");
  const away = await runCli(["audit", file, "--stub", `http://127.0.0.1:${await freePort()}`, "--json"]);
  expect([away.code, JSON.parse(away.stdout).notes]).toEqual([2, [expect.stringContaining("No stub answered")]]);
  const other = await runCli(["audit", file, "--stub", await serve((_req, res) => res.end("{}"))]);
  expect(other.code).toBe(2);
  await using stub = await startStub({ config: {} });
  const empty = await runCli(["audit", file, "--stub", stub.url]);
  expect(empty).toMatchObject({ code: 2, stderr: expect.stringContaining("Nothing was checked.") });
});

it("gives each problem of the file its line", async () => {
  const lines = [
    "actions:",
    "  - { request: /api/card, scope: a }",
    '  - { request: "POST http://{token}.localhost/", scope: a }',
    '  - { request: "POST http://localhost/", scope: a, singleuse: true }',
    '  - { request: "GET http://localhost/", scope: a, body: x }',
    '  - { request: "POST http://localhost/", scope: a, headers: { Host: b } }',
    '  - { request: "POST http://localhost/", scope: a, headers: { Authorization: b } }',
    '  - { request: "POST http://localhost/", scope: a, body: { n: 12345678901234567890 } }',
    '  - { request: "POST http://localhost/", scope: a, claims: { exp: 1 } }',
    "steps:",
    '  - { request: "POST http://localhost/", scope: a, step: verify_sms }',
    '  - { request: "POST http://localhost/", scope: a, step: b, wrong: {} }',
  ];
  const file = tempFile("audit.yaml", lines.join("\n"));
  const { code, stdout, stderr } = await runCli(["audit", file, "--stub", `http://127.0.0.1:${await freePort()}`]);
  expect([code, stdout]).toEqual([2, ""]);
  const places = [...stderr.matchAll(/audit\.yaml:(\d+):\d+: (\S+):/g)].map(([, line, path]) => `${line} ${path}`);
  expect(places.toSorted((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10))).toEqual([
    "2 actions[0].request",
    "3 actions[1].request",
    "4 actions[2].singleuse",
    "5 actions[3].body",
    "6 actions[4].headers.Host",
    "7 actions[5].headers",
    "8 actions[6].body",
    "9 actions[7].claims.exp",
    "11 steps[0].step",
    "12 steps[1].wrong",
  ]);
});
