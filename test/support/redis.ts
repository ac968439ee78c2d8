import { tmpdir } from "node:os";
import { freePort } from "./net.js";
import { start } from "./process.js";

/** A `redis-server` of the test's own that saves nothing, unless `args` says so. The caller stops it. */
export async function startRedis(program: string, { port, args = [] }: { port?: number; args?: string[] } = {}) {
  const chosen = port ?? (await freePort());
  const settings = ["--port", String(chosen), "--bind", "127.0.0.1", "--save", "", "--databases", "1024"];
  const redis = start(program, [...settings, ...args], { cwd: tmpdir() });
  await redis.waitFor(/Ready to accept connections/);
  return { ...redis, port: chosen, url: `redis://127.0.0.1:${chosen}` };
}
