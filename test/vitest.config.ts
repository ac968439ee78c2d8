import { join } from "node:path";
import { defineConfig } from "vitest/config";
import { readPackage, root } from "../build/entries.js";

const { dist, entries } = readPackage();

export default defineConfig({
  root,
  // The bundles are what users run, and each test file loads them in a fraction of the time that the source takes.
  resolve: { alias: Object.fromEntries(entries.map(({ specifier, path }) => [specifier, join(dist, `${path}.mjs`)])) },
  test: {
    globalSetup: "test/global-setup.ts",
    // A process for each file would load the libraries, make the RSA keys and compile the specs a hundred times over.
    isolate: false,
    setupFiles: "test/each-file.ts",
    server: { deps: { external: [/\/dist\/.*\.mjs$/] } },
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
