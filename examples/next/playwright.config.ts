import { homedir } from "node:os";
import { defineConfig } from "@playwright/test";

const state = process.env.XDG_STATE_HOME || `${homedir()}/.local/state`;

export default defineConfig({
  use: { baseURL: "http://localhost:3000", launchOptions: { executablePath: process.env.CHROMIUM_PATH } },
  webServer: [
    {
      command: "npx stepup-kit serve --https --config stub.yaml",
      url: "https://localhost:4020/_stub/health",
      ignoreHTTPSErrors: true,
    },
    {
      command: "npx next dev",
      url: "http://localhost:3000",
      timeout: 120_000,
      env: { NODE_EXTRA_CA_CERTS: `${state}/stepup-kit/localhost.crt`, NEXT_TELEMETRY_DISABLED: "1" },
    },
  ],
});
