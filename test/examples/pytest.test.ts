import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { run, runCli, tempFile } from "../support/process.js";
import { describeWith } from "../support/tools.js";

describeWith("pytest with PyJWT and cryptography", "the pytest example", (python) => {
  async function pytest(env: Record<string, string>, ...more: string[]) {
    const args = ["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/pytest", ...more];
    const { code, stdout, stderr } = await run(python, args, { env: { ...env, no_proxy: "*" } });
    return { code, output: stdout + stderr };
  }

  it("passes a step-up, and refuses what it must", async () => {
    await using stub = await startStub();
    expect(await pytest({ STUB_URL: stub.url })).toEqual({ code: 0, output: expect.stringMatching(/^6 passed/m) });
    expect(await stub.readJournal({ operation: "refreshSession" })).toMatchObject([{ status: 200 }]);
  });

  it("takes keygen's line, and trusts the stub through SSL_CERT_FILE, as docs/backend.md says", async () => {
    await using stub = await startStub({ https: true });
    const env = { STUB_URL: stub.url, STEPUP_PRIVATE_KEY: (await runCli(["keygen"])).stdout.trim() };
    const only = ["-k", "one_payout"];
    expect((await pytest(env, ...only)).output).toContain("CERTIFICATE_VERIFY_FAILED");
    const trusting = { ...env, SSL_CERT_FILE: tempFile("localhost.crt", stub.certificate) };
    expect(await pytest(trusting, ...only)).toEqual({ code: 0, output: expect.stringMatching(/^1 passed/m) });
  });
});
