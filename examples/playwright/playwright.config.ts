// Run with: npx playwright test --config examples/playwright
import { fileURLToPath } from "node:url";
import { defineConfig } from "@playwright/test";
import { APP_PORT, STUB_PORT, STUB_URL } from "./addresses.js";

// Where stepup-kit is a dependency, `npx stepup-kit` is the short way to say this.
const cli = fileURLToPath(new URL("dist/server/cli/bin.cjs", import.meta.resolve("stepup-kit/package.json")));

export default defineConfig({
  // Every test has its own user, so one stub serves them all at once.
  fullyParallel: true,
  use: {
    baseURL: `http://127.0.0.1:${APP_PORT}`,
    launchOptions: { executablePath: process.env.CHROMIUM_PATH },
  },
  webServer: [
    { command: `node "${cli}" serve --config stub.yaml --port ${STUB_PORT}`, url: `${STUB_URL}/_stub/clock` },
    // Put your own dev server here.
    { command: "node app/serve.js", url: `http://127.0.0.1:${APP_PORT}`, env: { APP_PORT, STUB_URL } },
  ],
});
