import { createRequire } from "node:module";
import { expect, it } from "vitest";
import { freePort } from "../support/net.js";
import { run, tempFolder } from "../support/process.js";
import { describeWith } from "../support/tools.js";

const playwright = createRequire(import.meta.url).resolve("@playwright/test/cli");

describeWith("Chromium", "the Playwright example", (chromium) => {
  it("starts the stub and the page, and passes", async () => {
    const [STUB_PORT, APP_PORT] = (await Promise.all([freePort(), freePort()])).map(String);
    const args = ["test", "--config=examples/playwright", "--reporter=json", "--workers=1", `--output=${tempFolder()}`];
    // Playwright must give up before this test does, since only it can stop the servers that it started.
    const { code, stdout, stderr } = await run(process.execPath, [playwright, ...args, "--global-timeout=100000"], {
      env: { CHROMIUM_PATH: chromium, STUB_PORT, APP_PORT },
    });
    expect(code, stdout + stderr).toBe(0);
    expect(JSON.parse(stdout).stats).toMatchObject({ expected: 2, unexpected: 0, skipped: 0, flaky: 0 });
  }, 120_000);
});
