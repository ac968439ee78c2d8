import { expect, it } from "vitest";
import { asText } from "../../server/verify/report.js";
import { ADA } from "../support/actor.js";
import { direct } from "../support/world.js";
import { APP_KEY } from "./app-key.js";
import { NEVER_FROM_OUTSIDE, openTarget, rowOf, rowsThat } from "./support.js";

const REDEEMING = [
  "redeeming another session's challenge",
  "redeeming gives the scope",
  "redeeming twice",
  "the next refresh drops a single-use grant",
];
const USUALLY_SKIPPED = [
  ...NEVER_FROM_OUTSIDE,
  "an expired challenge token",
  "a built-in step that the app signed for",
  "over the rate",
];

it("the stub agrees with itself, and is left as it was", async () => {
  const target = await openTarget();
  const report = await target.run();
  expect(report.result, asText(report)).toBe("agree");
  expect(rowsThat("skipped", report).sort()).toEqual(USUALLY_SKIPPED.toSorted());
  expect(rowOf(report, "a later step")).toEqual({
    name: "a later step",
    operation: "stepUpContinue",
    rule: "ours",
    stub: "400 step_bypassed",
    server: "400 step_bypassed",
    result: "agrees",
    notes: [],
  });
  expect(target).toMatchObject({ sessions: 0, mostAtOnce: 1, waits: [] });
  expect(report.calls).toBe(target.paths.length);
  expect(report.calls).toBeLessThan(160);
  expect(new Set(target.paths.map((path) => path.replace("/v1/session", "")))).toEqual(
    new Set([
      ...["/login/email/password", "/login/finalize", "/refresh", "/revoke", "/stepup/request", "/stepup/continue"],
      ...["/.well-known/jwks.json", "/.well-known/step-up-jwks.json"],
    ]),
  );
});

it.each([
  ["require_ath", ["a proof without ath, as Prelude's SDKs send it"]],
  ["require_challenge_jti", ["a proof whose jti is not the challenge token's"]],
  ["require_nonce", []],
])("it agrees under dpop.%s, and the report says which switch a server is like", async (name, rows) => {
  const target = await openTarget({ dpop: { [name]: true } });
  const report = await target.run();
  expect([report.result, target.sessions], asText(report)).toEqual(["agree", 0]);
  expect(report.rows.filter(({ notes }) => notes.join().includes(`dpop.${name} on`)).map((row) => row.name)).toEqual(
    rows,
  );
});

it("a hook's scope with a short step and an SMS step is tried without a code being sent", async () => {
  const target = await openTarget({ access_token_ttl: 20 });
  const steps = ["verify_sms", "approval", "kyc"].map((key, index) => ({
    order: 3 - index,
    key,
    expiration_duration: 30,
  }));
  const decision = JSON.stringify({ status: "review", granted_for: 60, grant_mode: "single-use", steps });
  target.backend.hook = (_req, res) => res.setHeader("Content-Type", "application/json").end(decision);
  await target.stub.changeClock({ advance: 86_400 });
  const report = await target.run({ scope: "hooked" });
  expect(report.result, asText(report)).toBe("agree");
  expect(rowsThat("skipped", report).sort()).toEqual([...NEVER_FROM_OUTSIDE, ...REDEEMING, "over the rate"].sort());
  expect(rowOf(report, "redeeming twice").notes).toEqual([
    "The scope cannot be completed without its verify_sms step.",
  ]);
  expect(await target.stub.listOtps()).toEqual([]);
});

it("a grant that would outlast the session is never redeemed", async () => {
  const target = await openTarget({
    scopes: [direct("lasting", ["kyc", "approval"], { grant_mode: "profile-bound" })],
  });
  const bodies: string[] = [];
  target.manner = ({ body, forward }) => (bodies.push(body) ? forward() : undefined);
  const report = await target.run({ scope: "lasting" });
  expect(report.result, asText(report)).toBe("agree");
  expect(rowsThat("skipped", report)).toEqual(expect.arrayContaining(REDEEMING));
  expect(bodies.join()).not.toContain("step_up_token");
});

it.each([
  [{ password: `${ADA.password}!` }, "sign in", /loginWithPassword answered 401 unauthorized\. .*STEPUP_KIT_PASSWORD/],
  [{ scope: "unknown" }, "ask for the scope", /403 scope_not_allowed\. .*--scope/],
  [{ scope: "hooked" }, "ask for the scope", /The scope was blocked/],
  [{ scope: "none" }, "ask for the scope", /The scope has no step/],
  [{ scope: "one" }, "ask for the scope", /The scope has one step/],
  [{ scope: "sms" }, "ask for the scope", /has verify_sms among its first two steps/],
  [{ scope: "twice" }, "ask for the scope", /has the same step twice/],
  [{ key: { ...APP_KEY, kid: "other" } }, "pass a step with the app's key", /invalid_verification_token\. .*--kid/],
])("a set-up that fails is named, and signs out: %#", async (options, step, cause) => {
  const scopes = Object.entries({ none: [], one: ["kyc"], sms: ["kyc", "verify_sms"], twice: ["kyc", "kyc"] });
  const target = await openTarget({ scopes: scopes.map(([scope, steps]) => direct(scope, steps)) });
  const report = await target.run(options);
  expect(report).toMatchObject({ result: "stopped", stopped: { step, cause: expect.stringMatching(cause) } });
  expect([target.sessions, await target.stub.listOtps()]).toEqual([0, []]);
});
