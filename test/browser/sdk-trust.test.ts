// The command that `serve --https` prints for Linux, run as printed, with no flag that relaxes the browser's checks.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { launchChromium } from "../support/browser.js";
import { run, serveCli, tempFolder } from "../support/process.js";
import { describeWith } from "../support/tools.js";

const hasCertutil = process.platform === "linux" && !spawnSync("certutil", { stdio: "ignore" }).error;
const mustRun = hasCertutil || Boolean(process.env.CI);

describeWith("Chromium", "the printed trust advice", (chromium) => {
  function newHome() {
    const home = tempFolder();
    vi.stubEnv("HOME", home);
    for (const name of ["DATA", "STATE", "CONFIG", "CACHE"]) vi.stubEnv(`XDG_${name}_HOME`, undefined);
    onTestFinished(() => void vi.unstubAllEnvs());
    return home;
  }

  async function startStub() {
    const { url, waitFor } = await serveCli(["--https"]);
    const [, command = ""] = await waitFor(/^ {4}(.*certutil .*)\n/m);
    return {
      follow: async () => expect(await run("sh", ["-c", command])).toMatchObject({ code: 0, stderr: "" }),
      async visit() {
        const browser = await launchChromium(chromium);
        try {
          return (await (await browser.newPage()).goto(`${url}/.well-known/jwks.json`))?.status();
        } finally {
          await browser.close();
        }
      },
    };
  }

  it.runIf(mustRun)("works where Chromium has never run (needs certutil)", async () => {
    newHome();
    const { follow, visit } = await startStub();
    await follow();
    expect(await visit()).toBe(200);
  });

  it.runIf(mustRun)("adds to Chromium's own database, also for a new certificate (needs certutil)", async () => {
    const home = newHome();
    const databases = () => [".pki/nssdb", ".local/share/pki/nssdb"].filter((path) => existsSync(join(home, path)));
    await expect((await startStub()).visit()).rejects.toThrow("ERR_CERT_AUTHORITY_INVALID");
    await (await startStub()).follow();
    expect(databases()).toHaveLength(1);

    rmSync(join(home, ".local/state/stepup-kit"), { recursive: true });
    const { follow, visit } = await startStub();
    await follow();
    expect(await visit()).toBe(200);
  });
});
