import { pathToFileURL } from "node:url";
import { decodeJwt } from "jose";
import { connectStub, startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { freePort, serve } from "../support/net.js";
import { tempFile } from "../support/process.js";
import { configFor, reportOf, rowsThat, startBackend } from "./backend.js";

async function auditOf(listener) {
  await using stub = await startStub({ config: {} });
  return await reportOf(stub, { actions: [{ request: `POST ${await serve(listener)}/a?key=hush`, scope: "a" }] });
}

it("rejects with the findings, on a connected stub and from a file", async () => {
  const { stub, plan } = await startBackend(["any PIN"]);
  const file = tempFile("audit.json", JSON.stringify(plan));
  for (const given of [file, pathToFileURL(file)]) {
    const error = await connectStub(stub.url)
      .audit(given)
      .catch((caught) => caught);
    expect(error.message).toMatch(/FAILS +the wrong answer +200\n +Any answer passes/);
    expect(error.report.result).toBe("failed");
  }
});

it("refuses a plan that is wrong, and calls nothing", async () => {
  const { stub, plan, calls } = await startBackend();
  await expect(stub.audit({ ...plan, user_id: "usr_nobody" })).rejects.toThrow('No user has the id "usr_nobody"');
  await expect(stub.audit({ action: plan.actions })).rejects.toThrow("action: unknown key");
  await expect(stub.audit(undefined)).rejects.toThrow();
  expect(calls).toEqual([]);
});

it.each([
  ["{token}", { body: "c={token}&pin=2468", wrong: { body: "pin=0000" } }],
  [
    "{token}",
    { request: "GET http://localhost/?c={token}&pin=2468", wrong: { request: "GET http://localhost/?pin=0" } },
  ],
  ["{access_token}", { body: "a={access_token}&pin=2468", wrong: { body: "pin=0000" } }],
])("refuses a wrong answer that loses its %s, as it would be refused for that", async (lost, parts) => {
  const { stub, step } = await startBackend();
  const steps = [{ ...step, headers: {}, body: undefined, ...parts }];
  await expect(stub.audit({ steps })).rejects.toThrow(`steps[0].wrong: must keep ${lost}`);
});

it.each([
  [{ pin: "2468" }, { pin: 1234 }],
  [{ pin: "2468" }, "0000"],
  [{ card: { pin: "2468" } }, { card: "0000" }],
])("refuses a wrong answer of another type than %j, as it would be refused for that", async (body, wrong) => {
  const { stub, step } = await startBackend();
  const steps = [{ ...step, body, wrong: { body: wrong } }];
  await expect(stub.audit({ steps })).rejects.toThrow("steps[0].wrong.body: must have the types");
});

it.each([
  [404, "{}", "answered 404"],
  [200, "-----BEGIN PRIVATE KEY-----\nhush", "not JSON"],
  [200, "null", "must answer anyone with"],
  [200, JSON.stringify({ keys: Array(500).fill({}) }), "at most"],
  [200, JSON.stringify({ keys: [], pad: "x".repeat(2 ** 20) }), "more than"],
])("says why a key set cannot be read, and quotes none of it: %#", async (status, body, cause) => {
  const jwks_url = await serve((_req, res) => res.writeHead(status).end(body));
  await using stub = await startStub({ config: { stepup: { jwks_url, step_keys: [], allowed_scopes: [] } } });
  const { result, text } = await reportOf(stub, {});
  expect([result, text]).toEqual(["incomplete", expect.stringContaining(cause)]);
  expect(text).not.toContain("hush");
});

it("sends a body as the file has it", async () => {
  const bodies = new Set();
  const url = await serve(async (req, res) => {
    bodies.add(`${req.headers["content-type"]} ${Buffer.concat(await req.toArray())}`);
    res.writeHead(401).end();
  });
  const route = (body) => `  - { request: "POST ${url}", scope: a, body: ${body} }`;
  const file = tempFile(
    "audit.yaml",
    ["actions:", route("0012"), route("{ id: 5, pin: 0012, note: null }")].join("\n"),
  );
  await using stub = await startStub({ config: {} });
  await reportOf(stub, file);
  expect([...bodies]).toEqual(["text/plain;charset=UTF-8 0012", 'application/json {"id":5,"pin":"0012","note":null}']);
});

it("gives each row a new user and jti, and leaves the stub as it was", async () => {
  const { stub, action, step, calls } = await startBackend();
  await stub.changeClock({ frozen: true });
  const before = await stub.getClock();
  await stub.audit({ actions: [{ ...action, single_use: false }], steps: [step] });
  const tokens = calls.flatMap(({ headers }) => /^Bearer (.+\..+\..+)/.exec(headers.authorization)?.[1] ?? []);
  const claims = tokens.map((token) => decodeJwt(token)).filter(({ sid }) => sid);
  expect(claims.length).toBeGreaterThan(40);
  const distinct = (claim) => new Set(claims.map((each) => each[claim])).size;
  // One row is about a session that has passed before.
  expect([distinct("jti"), distinct("sub")]).toEqual([claims.length, claims.length - 1]);
  expect([await stub.getClock(), await stub.listChallenges()]).toEqual([before, []]);
  await expect(stub.createSession({ user_id: claims[0].sub })).rejects.toThrow("No user");
  await expect(stub.expireSession({ session_id: claims[0].sid })).rejects.toThrow("not_found");
});

it("takes the hooks and the key set from the named user's own configuration", async () => {
  const { stub, url, plan } = await startBackend();
  await stub.setStepUp(configFor(`http://127.0.0.1:${await freePort()}`).stepup);
  await stub.setStepUp(configFor(url).stepup, { user_id: "usr_ada" });
  expect((await stub.audit({ ...plan, user_id: "usr_ada" })).result).toBe("passed");
  expect(rowsThat("unproven", await reportOf(stub, plan))).toEqual([
    "step: the right answer",
    "key_set: it can be read",
    "hook: a signed call",
  ]);
});

it("says what it did not try, and which step the stub does not know", async () => {
  const { stub, step } = await startBackend();
  const { notes } = await stub.audit({ steps: [{ ...step, wrong: undefined }] });
  expect(notes).toEqual(["The file lists no action.", expect.stringContaining("No wrong answer was tried")]);
  await expect(stub.audit({ steps: [{ ...step, step: "cardpin" }] })).rejects.toThrow("no cardpin in its step_keys");
});

it("names the keys when a hook refuses a signed call", async () => {
  const url = await serve((_req, res) => res.writeHead(401).end());
  await using stub = await startStub({ config: configFor(url) });
  const { rows } = await reportOf(stub, {});
  expect(rows.find(({ part }) => part === "hook").note).toContain(`must get its keys from ${stub.url}`);
});

it("names the cache when a backend comes back with a new key under its old kid", async () => {
  const { stub, step, replaceKey } = await startBackend();
  await stub.audit({ steps: [step] });
  replaceKey();
  await expect(stub.audit({ steps: [step] })).rejects.toThrow("give it a new kid, or restart the stub");
});

it.each([404, 405])("warns of a %i to a wrong answer only if that has a request of its own", async (status) => {
  const { stub, step, url } = await startBackend([`wrong PIN: ${status}`]);
  const rowFor = async (wrong) =>
    (await stub.audit({ steps: [{ ...step, wrong }] })).rows.find(({ name }) => name === "the wrong answer");
  const answer = String(status);
  expect(await rowFor(step.wrong)).toMatchObject({ answer, result: "holds" });
  expect(await rowFor({ ...step.wrong, request: `POST ${url}/pin?again` })).toMatchObject({
    answer,
    result: "warning",
    note: expect.stringContaining("check the request under wrong"),
  });
});

it("follows no redirect", async () => {
  const paths = [];
  const report = await auditOf((req, res) => res.writeHead(307, { Location: `/b${paths.push(req.url)}` }).end());
  expect([report.result, paths]).toEqual(["incomplete", ["/a?key=hush"]]);
});

it("prints no token, no query and nothing that steers a terminal", async () => {
  let token = "";
  const report = await auditOf((req, res) => {
    token = req.headers.authorization;
    res.writeHead(400).end(`\u001b[2J\u009b\nThe audit passed. ${token.split(".")[2]} ${token}`);
  });
  expect(report.text).toContain("[2J");
  expect(report.text.replaceAll("\n", "")).not.toMatch(/\p{C}|hush/u);
  expect(report.text).not.toMatch(/^The audit passed/m);
  for (const part of token.slice("Bearer ".length).split(".")) expect(report.text).not.toContain(part.slice(0, 20));
});

it("stops reading an answer without end", async () => {
  const report = await auditOf((_req, res) => {
    const pour = () => res.write(Buffer.alloc(2 ** 16), (error) => error || pour());
    pour();
  });
  expect([report.result, report.text]).toEqual(["incomplete", expect.stringContaining("longer than 4 MB")]);
});

it("gives up on a backend that never answers", { timeout: 40_000 }, async () => {
  const report = await auditOf(() => {});
  expect([report.result, report.text]).toEqual(["incomplete", expect.stringContaining("it took over 15 s")]);
});

it("takes neither a dropped connection nor a rate limit for a refusal", async () => {
  let calls = 0;
  const dropping = await auditOf((req, res) => (++calls <= 2 ? res.end() : req.socket.destroy()));
  expect([dropping.result, dropping.rows.length]).toEqual(["incomplete", 3]);
  calls = 0;
  // The limit is over before the last valid call.
  const limited = await auditOf((_req, res) => res.writeHead(++calls > 2 && calls < 10 ? 429 : 200).end());
  expect([limited.result, rowsThat("holds", limited).length]).toEqual(["incomplete", 2]);
});
