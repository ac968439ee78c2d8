import { expect, it, vi } from "vitest";
import { reportOf, rowsThat, startBackend } from "./backend.js";

function expectClean(report) {
  expect(report.rows.filter(({ result }) => result !== "holds")).toEqual([]);
  expect(new Set(report.rows.map(({ part }) => part))).toEqual(new Set(["action", "step", "hook", "key_set"]));
  expect(report).toMatchObject({ version: 1, result: "passed", notes: [] });
}

it.each([
  "a minute's leeway and nothing else",
  "one refetch in all",
  "redirects to login",
  "asks the service",
  "signs a failure",
  "signs its own step at any time",
  "hook: refuses by blocking",
  "blocks strangers",
])("passes a sound backend: %s", async (quirk) => {
  const { stub, plan, calls } = await startBackend([quirk]);
  expectClean(await stub.audit(plan));
  expect(new Set(calls.map(({ url }) => url))).toEqual(new Set(["/card", "/pin", "/hook", "/jwks"]));
});

it.each([
  ["cookie", () => ({ headers: { Cookie: "theme=dark; at={token}" } })],
  ["query", (url) => ({ request: `GET ${url}/card?t={token}` })],
  ["graphql", () => ({ body: { variables: { token: "{token}" } }, success_text: '"number"' })],
  ["audience", () => ({ claims: { aud: "bank" } })],
])("passes an action that takes its token by %s", async (quirk, parts) => {
  const { stub, url, action, plan } = await startBackend([quirk]);
  expectClean(await stub.audit({ ...plan, actions: [{ ...action, ...parts(url) }] }));
});

it("passes a step that also wants the user's access token", async () => {
  const { stub, step, plan } = await startBackend(["wants the session"]);
  const headers = { ...step.headers, Authorization: "Bearer {access_token}" };
  expectClean(await stub.audit({ ...plan, steps: [{ ...step, headers }] }));
});

it("never locks a named user out, however often it runs", async () => {
  const { stub, plan } = await startBackend();
  for (let run = 0; run < 4; run++) expectClean(await stub.audit({ ...plan, user_id: "usr_ada" }));
});

it("passes a backend that locks after one wrong answer", async () => {
  const { stub, plan } = await startBackend(["locks at once"]);
  expectClean(await stub.audit({ ...plan, user_id: "usr_ada" }));
});

it("lets a call take each scope and step that the file lists it under", async () => {
  const { stub, action, step } = await startBackend(["any step-up scope", "signs any known step"]);
  const plan = { actions: [action, { ...action, scope: "payout:write" }], steps: [step, { ...step, step: "kyc" }] };
  expectClean(await stub.audit(plan));
});

it.each([
  ["hook: salt of 32", "hook: another length of salt"],
  ["crashes", "action: no token"],
  ["five minutes' leeway", "action: expired 90 s ago"],
  ["hook: lasting grant", "action: its grant is single-use"],
  ["any challenge scope", "step: a challenge for another scope"],
])("passes with a warning that is printed: %s", async (quirk, row) => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const { stub, plan } = await startBackend([quirk]);
  expect(rowsThat("warning", await stub.audit(plan))).toContain(row);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining(row.split(": ")[1]));
  warn.mockRestore();
});

it("warns of a single-use action whose grant the configuration renews, and of no other action", async () => {
  const { stub, action } = await startBackend();
  const direct = { status: "continue", grant_mode: "session-bound", granted_for: 60 };
  await stub.setStepUp({ step_keys: [], allowed_scopes: [{ scope: action.scope, mode: "direct", direct }] });
  const warnings = async (single_use) =>
    rowsThat("warning", await stub.audit({ actions: [{ ...action, single_use }] }));
  expect([await warnings(true), await warnings(false)]).toEqual([["action: its grant is single-use"], []]);
});

it("warns of a step that takes one user's access token with another's challenge", async () => {
  const { stub, step } = await startBackend();
  const headers = { ...step.headers, Authorization: "Bearer {access_token}" };
  const report = await stub.audit({ steps: [{ ...step, headers }] });
  expect(rowsThat("warning", report)).toEqual(["step: another user's access token"]);
});

it("blames a user's rate limit, and not the record of used tokens", async () => {
  const { stub, plan } = await startBackend(["one call a session", "never spent"]);
  const report = await reportOf(stub, plan);
  expect([report.result, rowsThat("fails", report)]).toEqual(["incomplete", []]);
  expect(report.text).toContain("Raise the backend's rate limit");
});

it("counts no refusal of a backend that has begun to refuse everything", async () => {
  const { stub, plan } = await startBackend(["bans after ten refusals", "access: no exp check", "any PIN"]);
  const report = await reportOf(stub, plan);
  expect(report.result).toBe("incomplete");
  expect(rowsThat("unproven", report)).toEqual(expect.arrayContaining(["action: a replay", "hook: no signature"]));
  expect(rowsThat("holds", report)).not.toContain("step: the wrong answer");
  expect(report.text).toContain("The valid call passes no longer");
});

it("cannot judge a hook that blocks every call", async () => {
  const { stub, plan } = await startBackend(["blocks strangers", "hook: no check"]);
  const report = await reportOf(stub, plan);
  expect([report.result, rowsThat("unproven", report)]).toEqual(["incomplete", ["hook: no signature"]]);
});
