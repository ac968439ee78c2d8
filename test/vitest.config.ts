import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const fromRoot = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export default defineConfig({
  root: fromRoot(""),
  resolve: {
    alias: {
      "stepup-kit/client": fromRoot("client/index.ts"),
      "stepup-kit/server": fromRoot("server/index.ts"),
      "stepup-kit/testing": fromRoot("server/testing/index.ts"),
    },
  },
  test: {
    include: ["test/**/*.test.ts", "examples/vitest/*.test.ts"],
    // `npm run test:package` runs these.
    exclude: ["test/package/**", "test/release/**"],
    // Generous, because no test measures time and CI machines are small.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
    maxWorkers: 2,
  },
});
