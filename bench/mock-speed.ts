// The mock and the generator on GitHub's spec, as processes beside their peers.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { Files } from "../codegen/spec/place.js";
import { readSpec } from "../codegen/spec/read.js";
import { sendAll } from "./load.js";
import { median, rangeOf, repeat, report, timed } from "./report.js";
import { SampleCalls } from "./sample-calls.js";
import { COMMAND, launchMock, launchPrism, type Server } from "./servers.js";
import { githubSpec, shuffled } from "./vendors.js";

const FOLDER = ".tmp/bench-github";
const FIRST_CALL = "/repos/octocat/hello-world";
const ROUTES = 50;
const CALLS = 500;

interface Round {
  ours: number;
  theirs: number;
}

function compare(
  figure: string,
  rounds: Round[],
  unit: string,
  target: string,
  meets: (ratio: number) => boolean,
): void {
  const ratios = rounds.map(({ ours, theirs }) => ours / theirs);
  const middle = (key: keyof Round): string => median(rounds.map((round) => round[key])).toFixed(0);
  const detail = `${middle("ours")} and ${middle("theirs")} ${unit}; rounds from ${rangeOf(ratios)}`;
  report(figure, `${median(ratios).toFixed(2)} times (${detail})`, { text: target, met: meets(median(ratios)) });
}

async function firstAnswerMs(launch: () => Promise<Server>): Promise<number> {
  const server = await launch();
  const callMs = await timed(async () => {
    const response = await fetch(server.url + FIRST_CALL);
    if (!response.ok) throw new Error(await response.text());
    await response.arrayBuffer();
  });
  await server.stop();
  return server.launchMs + callMs;
}

export async function mockLaunch(): Promise<void> {
  const spec = githubSpec();
  const rounds = await repeat(3, async () => ({
    ours: await firstAnswerMs(() => launchMock(spec)),
    theirs: await firstAnswerMs(() => launchPrism("quiet", spec)),
  }));
  compare(
    "mock's launch to a first answer, against Prism's",
    rounds,
    "ms",
    "at most 0.33; 0.15 is the goal",
    (ratio) => ratio <= 0.33,
  );
}

/** GETs that both servers answer with 200, as bytes. */
async function sharedCalls(servers: Server[]): Promise<Buffer[]> {
  const { spec } = await readSpec(githubSpec(), new Files(), { lenient: true });
  const calls = new SampleCalls(spec);
  const requests: Buffer[] = [];
  for (const operation of shuffled(spec.operations, ({ id }) => id).filter(({ method }) => method === "GET")) {
    const responses = await Promise.all(servers.map(({ url }) => calls.send(operation, url)));
    await Promise.all(responses.map((response) => response.arrayBuffer()));
    if (!responses.every(({ status, headers }) => status === 200 && headers.has("content-length"))) continue;
    const { pathname, search } = new URL(responses[0]?.url ?? "");
    if (requests.push(Buffer.from(`GET ${pathname}${search} HTTP/1.1\r\nHost: localhost\r\n\r\n`)) === ROUTES) break;
  }
  return requests;
}

export async function mockThroughput(): Promise<void> {
  const [mock, prism] = [await launchMock(githubSpec()), await launchPrism("quiet", githubSpec())];
  const routes = await sharedCalls([mock, prism]);
  const rate = async ({ port }: Server, count: number): Promise<number> => {
    const calls = Array.from({ length: count / ROUTES }, () => routes).flat();
    return (calls.length * 1000) / (await timed(() => sendAll(port, calls)));
  };
  // The mock gets more calls, so that both turns take about as long. The first round warms both up.
  const [, ...rounds] = await repeat(6, async () => ({
    ours: await rate(mock, 10 * CALLS),
    theirs: await rate(prism, CALLS),
  }));
  await Promise.all([mock.stop(), prism.stop()]);
  compare("mock's throughput, against Prism's", rounds, "calls/s", "above 15 times", (ratio) => ratio > 15);
}

function runMs(args: string[]): Promise<number> {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  // A project of its own, or the run would also look through this one for handlers.
  writeFileSync(`${FOLDER}/package.json`, "{}");
  return timed(async () => execFileSync(process.execPath, args, { stdio: "ignore" }));
}

export async function generateGithub(): Promise<void> {
  const spec = githubSpec();
  const rounds = await repeat(5, async () => ({
    ours: await runMs([...COMMAND, "generate", "--spec", spec, "--out", `${FOLDER}/out`, "--lenient"]),
    theirs: await runMs(["node_modules/openapi-typescript/bin/cli.js", spec, "--output", `${FOLDER}/types.ts`]),
  }));
  compare(
    "generate, against openapi-typescript",
    rounds,
    "ms",
    "at most 1.4; 1.2 is the goal",
    (ratio) => ratio <= 1.4,
  );
}
