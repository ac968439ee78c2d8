// Copy this folder into a project that has stepup-kit, @playwright/test, @prelude.so/js-sdk, express and esbuild,
// and run `npx playwright test` in it.
import { homedir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "@playwright/test";
import type { StubTestOptions } from "stepup-kit/playwright";

const { APP_PORT = "4021", STUB_PORT = "4020", CHROMIUM_PATH, XDG_STATE_HOME } = process.env;
const stubUrl = `https://localhost:${STUB_PORT}`;
// A passkey cannot belong to an IP address, so the app is at localhost.
const baseURL = `http://localhost:${APP_PORT}`;
// The stub writes this when it starts. The backend trusts it, to fetch the keys that it verifies tokens with.
const NODE_EXTRA_CA_CERTS = join(XDG_STATE_HOME || join(homedir(), ".local/state"), "stepup-kit/localhost.crt");

export default defineConfig<StubTestOptions>({
  // Every test has its own user, so one stub serves them all at once.
  fullyParallel: true,
  use: { baseURL, stubUrl, launchOptions: { executablePath: CHROMIUM_PATH } },
  webServer: [
    {
      command: `npx stepup-kit serve --https --config stub.yaml --port ${STUB_PORT}`,
      url: `${stubUrl}/_stub/health`,
      ignoreHTTPSErrors: true,
    },
    // Put your own dev server here, after the stub.
    {
      command: "node app/serve.mjs",
      url: baseURL,
      env: { APP_PORT, AUTH_DOMAIN: new URL(stubUrl).host, NODE_EXTRA_CA_CERTS },
    },
  ],
});
