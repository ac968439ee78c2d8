import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { run } from "../support/process.js";
import { describeWith } from "../support/tools.js";

describeWith("pytest with PyJWT and cryptography", "the pytest example", (python) => {
  it("signs a verification token, and checks a hook and an access token", async () => {
    await using stub = await startStub();
    const args = ["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/pytest"];
    const { code, stdout, stderr } = await run(python, args, { env: { STUB_URL: stub.url, no_proxy: "*" } });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/^2 passed/m);
    expect(await stub.readJournal({ operation: "refreshSession" })).toMatchObject([{ status: 200 }]);
  });
});
