import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// No alias for "stepup-kit" here: these tests see only what is packed.
export default defineConfig({
  root: fileURLToPath(new URL("../..", import.meta.url)),
  test: {
    include: ["test/package/*.test.ts", "test/release/*.test.ts"],
    globalSetup: "test/package/global-setup.ts",
    // A test may install from the registry.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 20_000 } },
    maxWorkers: 2,
  },
});
