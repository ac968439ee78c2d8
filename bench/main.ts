// `npm run bench` runs every part; `npm run bench -- quiet launch` runs those named. See docs/performance.md.
import { availableParallelism, cpus } from "node:os";
import { firstGrant } from "./first-grant.js";
import { manySessions } from "./sessions.js";
import { inProcess, launching } from "./starting.js";
import { growth, shortRun, throughput } from "./under-load.js";

const parts = new Map<string, () => Promise<void>>([
  ["in-process", inProcess],
  ["first-grant", firstGrant],
  ["launch", launching],
  ["quiet", () => throughput("quiet")],
  ["short", shortRun],
  ["logging", () => throughput("logging")],
  ["growth", growth],
  ["sessions", manySessions],
  ["guard", async () => (await import("./guard.js")).guardRate()],
  ["audit", async () => (await import("./audit.js")).auditTime()],
  // Loaded last, so that the compiler's heap does not weigh on the sender.
  ["generate", async () => (await import("./generating.js")).generating()],
  ["generate-github", async () => (await import("./mock-speed.js")).generateGithub()],
  ["mock-launch", async () => (await import("./mock-speed.js")).mockLaunch()],
  ["mock-throughput", async () => (await import("./mock-speed.js")).mockThroughput()],
  ["mock-sdks", async () => (await import("./mock-sdks.js")).mockSdks()],
  ["mock-coverage", async () => (await import("./mock-coverage.js")).mockCoverage()],
]);

const named = process.argv.slice(2);
if (named.some((name) => !parts.has(name))) {
  console.error(`The parts are: ${[...parts.keys()].join(", ")}.`);
  process.exit(2);
}
console.log(`Node ${process.version}, ${availableParallelism()} cores, ${cpus()[0]?.model}`);
for (const [name, part] of parts) if (named.length === 0 || named.includes(name)) await part();
