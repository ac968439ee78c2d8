import { sendAll } from "./load.js";
import { median, rangeOf, repeat, report, timed } from "./report.js";
import { launchPrism, launchStub, type Mode } from "./servers.js";
import { createWorkload } from "./workload.js";

const BATCH = 5000;
const TURN = 1000;
const WARM_ROUNDS = 2;
/** The figure with logs is not like for like, and gets less of the time. */
const ROUNDS: Record<Mode, number> = { quiet: 9, logging: 3 };
const SHORT_RUN = 4000;
const SHORT_ROUNDS = 5;
/** Resident memory moves by this much from garbage collection alone. */
const FLAT_WITHIN = 1.1;

/** Short turns, so that a change in the machine's speed hits both alike. */
async function takeTurns(ports: number[], calls: Buffer[]): Promise<number[]> {
  const totals = ports.map(() => 0);
  for (let start = 0; start < calls.length; start += TURN) {
    for (const [index, port] of ports.entries()) {
      totals[index] = (totals[index] ?? 0) + (await timed(() => sendAll(port, calls.slice(start, start + TURN))));
    }
  }
  return totals.map((ms) => (calls.length * 1000) / ms);
}

function compared(rounds: { ours: number; theirs: number }[]): { ratio: number; text: string } {
  const middle = (key: "ours" | "theirs"): string => median(rounds.map((round) => round[key])).toFixed(0);
  const ratios = rounds.map(({ ours, theirs }) => ours / theirs);
  const ratio = median(ratios);
  const detail = `${middle("ours")} and ${middle("theirs")} calls/s; rounds from ${rangeOf(ratios)}`;
  return { ratio, text: `${ratio.toFixed(2)} times Prism's (${detail})` };
}

/** What a test suite meets: new processes, whose code the engine has not yet optimised. */
export async function shortRun(): Promise<void> {
  const rounds = await repeat(SHORT_ROUNDS, async () => {
    const [stub, prism] = [await launchStub(), await launchPrism()];
    const workload = await createWorkload(stub);
    const [ours = 0, theirs = 0] = await takeTurns([stub.port, prism.port], await workload.prepare(SHORT_RUN));
    workload.close();
    await Promise.all([stub.stop(), prism.stop()]);
    return { ours, theirs };
  });
  report(`throughput over the first ${SHORT_RUN} calls, both quiet`, compared(rounds).text);
}

/** Each round sends the same calls to both. The first rounds warm them up and are not counted. */
export async function throughput(mode: Mode): Promise<void> {
  const [stub, prism] = [await launchStub(mode), await launchPrism(mode)];
  const workload = await createWorkload(stub);
  const all = await repeat(WARM_ROUNDS + ROUNDS[mode], async () => {
    const [ours = 0, theirs = 0] = await takeTurns([stub.port, prism.port], await workload.prepare(BATCH));
    const resident = { ourMb: stub.residentMb(), theirMb: prism.residentMb() };
    await workload.expire();
    return { ours, theirs, ...resident };
  });
  workload.close();
  await Promise.all([stub.stop(), prism.stop()]);

  const rounds = all.slice(WARM_ROUNDS);
  const { ratio, text } = compared(rounds);
  report(
    `throughput, both ${mode}`,
    text,
    mode === "quiet" ? { text: "at least 1.25 times", met: ratio >= 1.25 } : undefined,
  );
  const ourMb = Math.max(...rounds.map((round) => round.ourMb));
  const theirMb = Math.max(...rounds.map((round) => round.theirMb));
  report(
    `resident memory under load, both ${mode}`,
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
