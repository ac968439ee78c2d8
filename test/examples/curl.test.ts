import { createVerifier } from "stepup-kit/server";
import { connectStub, startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { serve } from "../support/net.js";
import { run, serveCli } from "../support/process.js";
import { describeWith } from "../support/tools.js";

const walk = (url: string) => run("bash", ["examples/curl/walkthrough.sh"], { env: { STUB_URL: url } });

describeWith("curl", "the curl walk-through", () => {
  it("shows two refusals with their reasons, and ends with a token that has the scope", async () => {
    const { url } = await serveCli();
    const { code, stdout, stderr } = await walk(`${url}/`);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });

    const journal = await connectStub(url).readJournal();
    expect(journal.map((entry) => [entry.operation, entry.code ?? entry.status, ...entry.warnings])).toEqual([
      ["stepUpRequest", 200],
      ["stepUpContinue", 200],
      ["stepUpContinue", "token_mismatch"],
      ["stepUpContinue", "step_not_completed"],
      ["stepUpContinue", 200],
      ["refreshSession", 200],
    ]);
    for (const { reason } of journal.slice(2, 4)) expect(stdout).toContain(`X-Stub-Reason: ${reason}`);
    const [token = ""] = /eyJ\S+/.exec(stdout) ?? [];
    expect(await createVerifier({ baseUrl: url }).verifyAccessToken(token)).toMatchObject({ scope: "transfer:write" });
  });

  it("stops at an unexpected answer, and prints it", async () => {
    await using stub = await startStub();
    await stub.planFailure({ operation: "stepUpContinue", error: "rate_limited" });
    const { code, stdout, stderr } = await walk(stub.url);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^FAILED: POST \/v1\/session\/stepup\/continue answered 429, not 200:.*rate_limited/s);
    expect(stdout).toMatch(/3\. Pass kyc_review\n$/);
  });

  it.each([
    ["does not answer", false, "FAILED: no answer from"],
    ["is not a stub", true, 'FAILED: the answer has no "session_id"'],
  ])("stops when the server %s", async (_name, answers, message) => {
    const { code, stdout, stderr } = await walk(await serve((_req, res) => (answers ? res.end("{}") : res.destroy())));
    expect({ code, stdout }).toEqual({ code: 1, stdout: "1. Sign a new user in\n" });
    expect(stderr).toContain(message);
  });
});
