import { connectStub, startStub } from "stepup-kit/testing";
import { median, repeat, report, timed } from "./report.js";
import { launchPrism, launchStub } from "./servers.js";

export async function launching(): Promise<void> {
  const rounds = await repeat(5, async () => {
    const stub = await launchStub();
    const signedIn = stub.launchMs + (await timed(() => connectStub(stub.url).createSession()));
    await stub.stop();
    const prism = await launchPrism();
    await prism.stop();
    return { ours: stub.launchMs, signedIn, theirs: prism.launchMs };
  });
  const theirs = median(rounds.map((round) => round.theirs));
  const compared = (ms: number): string =>
    `${(ms / theirs).toFixed(2)} of Prism's (${ms.toFixed(0)} and ${theirs.toFixed(0)} ms)`;
  const ours = median(rounds.map((round) => round.ours));
  report("launch to the first answer", compared(ours), { text: "at most 0.5", met: ours <= theirs / 2 });
  report(
    "launch to the first access token, which needs an RSA key",
    compared(median(rounds.map((round) => round.signedIn))),
  );
}

/** The first stub pays for what the process loads once, and is not counted. */
export async function inProcess(): Promise<void> {
  const [, ...rounds] = await repeat(51, async () => {
    const start = performance.now();
    const stub = await startStub();
    const client = await stub.signIn();
    const startMs = performance.now() - start;
    await stub.reach(client, "transfer:write");
    const resetMs = await timed(() => stub.reset());
    await stub.stop();
    return { startMs, resetMs };
  });
  const startMs = median(rounds.map((round) => round.startMs));
  const resetMs = median(rounds.map((round) => round.resetMs));
  report("a further in-process stub, to a signed-in client", `${startMs.toFixed(1)} ms`, {
    text: "20 ms",
    met: startMs <= 20,
  });
  report("a reset", `${resetMs.toFixed(2)} ms`, { text: "1 ms", met: resetMs <= 1 });
}
