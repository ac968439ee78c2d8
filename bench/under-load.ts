import { sendAll } from "./load.js";
import { median, repeat, report, timed } from "./report.js";
import { launchPrism, launchStub } from "./servers.js";
import { createWorkload } from "./workload.js";

const BATCH = 5000;
const ROUNDS = 7;
/** Resident memory moves by this much from garbage collection alone. */
const FLAT_WITHIN = 1.1;

/** Each round sends the same calls to both, in turn. The first round warms them up and is not counted. */
export async function throughput(): Promise<void> {
  const [stub, prism] = [await launchStub(), await launchPrism()];
  const workload = await createWorkload(stub);
  const [, ...rounds] = await repeat(ROUNDS + 1, async () => {
    const calls = await workload.prepare(BATCH);
    const ours = (BATCH * 1000) / (await timed(() => sendAll(stub.port, calls)));
    const ourMb = stub.residentMb();
    const theirs = (BATCH * 1000) / (await timed(() => sendAll(prism.port, calls)));
    const theirMb = prism.residentMb();
    await workload.expire();
    return { ours, theirs, ourMb, theirMb };
  });
  workload.close();
  await Promise.all([stub.stop(), prism.stop()]);

  const middle = (key: "ours" | "theirs"): string => median(rounds.map((round) => round[key])).toFixed(0);
  const ratios = rounds.map(({ ours, theirs }) => ours / theirs);
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  report(
    "throughput",
    `${median(ratios).toFixed(2)} times Prism's (${middle("ours")} and ${middle("theirs")} calls/s; rounds from ${range})`,
    { text: "at least 1.25 times", met: median(ratios) >= 1.25 },
  );
  const ourMb = Math.max(...rounds.map((round) => round.ourMb));
  const theirMb = Math.max(...rounds.map((round) => round.theirMb));
  report(
    "resident memory under load",
    `${(ourMb / theirMb).toFixed(2)} of Prism's (${ourMb.toFixed(0)} and ${theirMb.toFixed(0)} MB)`,
    { text: "below Prism's", met: ourMb < theirMb },
  );
}

/** Compares the highest reading up to 20,000 challenges with the highest over the last 20,000 of 200,000. */
export async function growth(): Promise<void> {
  const stub = await launchStub();
  const workload = await createWorkload(stub);
  const readings = await repeat(200_000 / BATCH, async () => {
    await sendAll(stub.port, await workload.prepare(BATCH));
    const resident = stub.residentMb();
    await workload.expire();
    return resident;
  });
  workload.close();
  await stub.stop();

  const window = 20_000 / BATCH;
  const [early, late] = [Math.max(...readings.slice(0, window)), Math.max(...readings.slice(-window))];
  const detail = `${early.toFixed(0)} and ${late.toFixed(0)} MB; highest ${Math.max(...readings).toFixed(0)}`;
  report("resident memory at 200,000 challenges", `${(late / early).toFixed(2)} times that at 20,000 (${detail})`, {
    text: `flat, within ${FLAT_WITHIN} times`,
    met: late / early <= FLAT_WITHIN,
  });
}
