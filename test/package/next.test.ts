// Follows docs/guide.md in an empty folder, and then runs the whole of examples/next there.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { blocksIn, files, guide } from "../examples/guide-blocks.js";
import { freePort } from "../support/net.js";
import { run, tempFolder } from "../support/process.js";
import { describeWith } from "../support/tools.js";
import { env, succeed, tarball } from "./support.js";

const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
const project = join(folder, "my app");
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const OFFLINE = {
  ...env,
  NODE_ENV: undefined,
  NEXT_TELEMETRY_DISABLED: "1",
  NEXT_IGNORE_INCORRECT_LOCKFILE: "1",
  // `next dev` asks the registry for its latest version, and has no switch for that. fetch refuses this port.
  npm_config_registry: "http://127.0.0.1:9",
};

/** The example's configuration, with time for a busy machine. Only Playwright can stop its servers, so it ends first. */
const patientConfig = (stubPort: string) => `
import config from "./playwright.config";
const use = { ...config.use, stubUrl: "https://localhost:${stubPort}" };
const webServer = [config.webServer ?? []].flat().map((server) => ({ ...server, timeout: 200_000 }));
export default { ...config, use, webServer, globalTimeout: 500_000, timeout: 100_000, expect: { timeout: 20_000 } };
`;

function write(path: string, content: string) {
  mkdirSync(dirname(join(project, path)), { recursive: true });
  writeFileSync(join(project, path), content);
}

async function npx(args: string[], more = {}) {
  const { code, stdout, stderr } = await run("npx", args, { cwd: project, env: { ...OFFLINE, ...more } });
  return { code, output: stdout + stderr };
}

describeWith("Chromium", "the guide", (chromium) => {
  let variables: string;

  beforeAll(async () => {
    mkdirSync(project);
    cpSync(tarball, join(project, basename(tarball)));
    const quickly = "export npm_config_prefer_offline=true npm_config_audit=false";
    await succeed(project, "sh", "-ec", `${quickly}\n${blocksIn("sh")[0]}`);
    variables = readFileSync(join(project, ".env.local"), "utf8");
  });

  /** From a cold start, on free ports. */
  async function playwright(sources: typeof files) {
    const [PORT, STEPUP_KIT_PORT] = [String(await freePort()), String(await freePort())];
    const ports = { 3000: PORT, 4020: STEPUP_KIT_PORT };
    for (const { path, content } of [...sources, { path: ".env.local", content: variables }]) {
      const moved = content.replace(/localhost:(3000|4020)\b/g, (_, port) => `localhost:${ports[port]}`);
      write(path, moved);
    }
    write("patient.config.ts", patientConfig(STEPUP_KIT_PORT));
    rmSync(join(project, ".next"), { recursive: true, force: true });
    const more = { PORT, STEPUP_KIT_PORT, CHROMIUM_PATH: chromium, XDG_STATE_HOME: tempFolder(), FORCE_COLOR: "0" };
    return npx(["playwright", "test", "--config=patient.config.ts", "--reporter=list", "--workers=1"], more);
  }

  it("with its two mistakes, its files give the refusal and the finding that it shows", async () => {
    const mistakes = [...guide.matchAll(/In `(\S+)`, change `(.+?)` to `(.+?)`/g)];
    const mistaken = files.map(({ path, content }) => {
      const [, , right = "", wrong = ""] = mistakes.find(([, file]) => file === path) ?? [];
      return { path, content: content.replace(right, wrong) };
    });
    const { code, output } = await playwright(mistaken);
    const steady = (text: string) => text.replace(/\d\d:\d\d:\d\d|usr_\w+|\d+ms|─+/g, "_").replace(/\s+/g, " ");
    expect(blocksIn("text")).toHaveLength(2);
    for (const shown of blocksIn("text")) expect(steady(output)).toContain(steady(shown).trim());
    expect(code).toBe(1);
  });

  it("the packed example passes under next dev, builds, and has strict types", async () => {
    cpSync(join(project, "node_modules/stepup-kit/examples/next"), project, { recursive: true });
    const copied = files.map(({ path }) => ({ path, content: readFileSync(join(project, path), "utf8") }));
    expect(await playwright(copied)).toEqual({ code: 0, output: expect.stringMatching(/\b22 passed/) });
    const built = await npx(["next", "build"], { PRELUDE_MANAGEMENT_KEY: "key-in-production" });
    expect(built).toEqual({ code: 0, output: expect.stringContaining("/api/card") });
    const served = (text: string) => run("grep", ["-rqF", text, ".next/static", ".next/server/app"], { cwd: project });
    expect([(await served("/api/signup")).code, (await served("key-in-production")).code]).toEqual([0, 1]);
    // Next has written tsconfig.json, without `strict`.
    expect(await npx(["tsc", "--strict"])).toEqual({ code: 0, output: "" });
  });
});
