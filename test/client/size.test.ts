import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { root } from "../support/process.js";

it("all of the client, with its libraries, is under 20 KB in a browser: minified and gzipped", async () => {
  const { outputFiles } = await build({
    entryPoints: ["client/index.ts"],
    absWorkingDir: root,
    bundle: true,
    minify: true,
    platform: "browser",
    format: "esm",
    write: false,
  });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(20_000);
});
