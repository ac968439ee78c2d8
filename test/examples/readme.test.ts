import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { freePort } from "../support/net.js";
import { root, run, serveCli, tempFile } from "../support/process.js";

const read = (path: string) => readFileSync(join(root, path), "utf8");

it("the README's example is the quickstart, and ends in the grant", async () => {
  expect(read("README.md")).toContain(`\`\`\`ts\n${read("examples/quickstart/main.ts")}\`\`\``);
  // The demo configuration, on ports that are free here.
  const port = String(await freePort());
  const { url } = await serveCli([
    "--config",
    tempFile("demo.yaml", read("server/config/demo.yaml").replaceAll("3000", port)),
  ]);
  const { code, stdout } = await run("npm", ["run", "--silent", "example"], {
    env: { STUB_URL: url, BACKEND_PORT: port },
  });
  expect([code, stdout]).toEqual([
    0,
    'step: kyc_review\nstep: manager_approval\ngranted: transfer:write {"from":"usr_ada","status":"sent"}\n',
  ]);
});
