import { startStub } from "stepup-kit/testing";
import { beforeAll, expect, it } from "vitest";
import { start } from "../support/process.js";
import { describeWith } from "../support/tools.js";
import { configFor, planFor, reportOf, rowsThat, SCOPE } from "./backend.js";

describeWith("pytest with PyJWT and cryptography", "a backend in Python", (python) => {
  let audit: (bug: string) => ReturnType<typeof reportOf>;

  beforeAll(async () => {
    const stub = await startStub({ config: {} });
    const backend = start(python, ["test/audit/backend.py", stub.url, SCOPE]);
    const [, url] = await backend.waitFor(/^(http\S+)\n/);
    audit = async (bug) => {
      await stub.setStepUp(configFor(`${url}/${bug}`).stepup);
      return reportOf(stub, planFor(`${url}/${bug}`).plan);
    };
    return () => Promise.all([backend.stop(), stub.stop()]);
  });

  it("passes when it is sound", async () => {
    const report = await audit("sound");
    expect([report.result, report.rows.filter(({ result }) => result !== "holds")]).toEqual(["passed", []]);
  });

  it.each([
    ["unverified", ["action: a changed payload", "step: a changed payload"]],
    ["no-exp", ["action: expired", "step: an expired challenge token"]],
    ["no-nbf", ["action: not yet valid"]],
    ["optional-token", ["action: no token"]],
    ["issuer-in", ["action: an issuer that is part of the real one"]],
    ["scope-in", ["action: the scope xbank.card:reveal"]],
    ["spent-by-text", ["action: a replay with padding"]],
    ["racing", ["action: 8 uses at once"]],
    ["any-step", ["step: passing kyc, before this step"]],
    ["any-pin", ["step: the wrong answer"]],
    ["constant-jti", ["step: the right answer, twice in a row"]],
    ["optional-signature", ["hook: no signature"]],
    ["dumps", ["hook: other spacing and escapes"]],
    ["private-key", ["key_set: it has no private member"]],
    ["weak-key", ["key_set: its keys are strong enough"]],
  ])("fails with the bug %s", async (bug, rows) => {
    expect(rowsThat("fails", await audit(bug))).toEqual(expect.arrayContaining(rows));
  });
});
