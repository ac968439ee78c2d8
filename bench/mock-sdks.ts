// Vendors' own SDKs against the mock of their specs. Each runs in a process whose fetch reaches only that mock.
import { execFileSync } from "node:child_process";
import { installPeer } from "./peers.js";
import { report } from "./report.js";
import { launchMock } from "./servers.js";
import { githubSpec, stripeSpec } from "./vendors.js";

async function countCalls(sdk: string, folder: string, spec: string): Promise<void> {
  const mock = await launchMock(spec);
  const output = execFileSync(process.execPath, ["bench/sdk-calls.mjs", sdk, folder, mock.url], { encoding: "utf8" });
  await mock.stop();
  const calls = Object.entries<string | null>(JSON.parse(output));
  const failed = calls.filter(([, cause]) => cause !== null);
  const measured = `${calls.length - failed.length} of ${calls.length}`;
  report(`calls of ${sdk} that complete`, measured, { text: "all", met: failed.length === 0 });
  for (const [name, cause] of failed) console.log(`  ${name}: ${cause}`);
}

export async function mockSdks(): Promise<void> {
  await countCalls("octokit", installPeer("@octokit/rest", "22.0.1"), githubSpec());
  await countCalls("stripe", installPeer("stripe", "23.4.0"), stripeSpec());
}
