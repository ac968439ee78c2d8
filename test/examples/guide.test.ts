// test/package/next.test.ts runs the guide's commands, and checks its output.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { createClient } from "redis";
import { expect, it, onTestFinished } from "vitest";
import { root, run, tempFolder } from "../support/process.js";
import { startRedis } from "../support/redis.js";
import { describeWith } from "../support/tools.js";
import { files, guide } from "./guide-blocks.js";

const example = join(root, "examples/next");
const BESIDE_THE_GUIDE = /^(README\.md|\.env\.development|app\/login\/.*|tests\/edge-cases\.spec\.ts)$|signup/;

it.each(files)("the guide's $path is the example's", ({ path, content }) => {
  expect(content).toBe(readFileSync(join(example, path), "utf8"));
});

it("the guide gives every file of the example, but those that it only points to", async () => {
  const { stdout } = await run("git", ["ls-files"], { cwd: example });
  const needed = stdout.split("\n").filter((path) => path && !BESIDE_THE_GUIDE.test(path));
  expect(files.map(({ path }) => path).sort()).toEqual(needed.sort());
});

describeWith("Redis", '"Go to production"', (program) => {
  /** A server's `checkPin`, over a bank that has the guide's functions for Redis. */
  async function deploy(url: string) {
    const folder = tempFolder();
    cpSync(join(example, "app/api/pin"), join(folder, "pin"), { recursive: true });
    const bank = `let redis;
      export const connect = (client) => (redis = client);
      export const pinMatches = async (_userId, pin) => pin === "2468";
      ${/^ +```ts\n(.*?)```/ms.exec(guide)[1]}`;
    writeFileSync(join(folder, "bank.ts"), bank);
    const stdin = { contents: 'export * from "./bank"; export * from "./pin/check";', resolveDir: folder };
    const outfile = join(folder, "server.mjs");
    await build({ stdin, outfile, bundle: true, format: "esm" });
    const { connect, checkPin } = await import(pathToFileURL(outfile).href);
    const redis = connect(await createClient({ url }).connect());
    onTestFinished(() => redis.destroy());
    return { redis, checkPin };
  }

  it("leaves three tries in an hour, for two servers together", async () => {
    const { url, stop } = await startRedis(program);
    onTestFinished(async () => void (await stop()));
    const servers = [await deploy(url), await deploy(url)];
    const [{ redis, checkPin }] = servers;
    for (let time = 0; time < 4; time++) expect(await checkPin("usr_ada", "2468")).toBe("right");

    const verdicts = await Promise.all(Array.from({ length: 20 }, (_, n) => servers[n % 2].checkPin("usr_ada", "0")));
    expect(verdicts.sort()).toEqual([...Array(17).fill("locked"), ...Array(3).fill("wrong")]);
    expect(await redis.ttl("tries:usr_ada")).toBeGreaterThan(3000);

    await redis.expire("tries:usr_ada", 600);
    expect(await checkPin("usr_ada", "2468")).toBe("locked");
    expect(await redis.ttl("tries:usr_ada")).toBeLessThanOrEqual(600);
  });
});
