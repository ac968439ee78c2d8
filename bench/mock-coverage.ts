import { readFileSync, writeFileSync } from "node:fs";
import { Files } from "../codegen/spec/place.js";
import { readSpec } from "../codegen/spec/read.js";
import { PlainValidator } from "./plain-validator.js";
import { report } from "./report.js";
import { SampleCalls } from "./sample-calls.js";
import { launchMock, launchPrism, type Server } from "./servers.js";
import { shuffled, vendorSpecs } from "./vendors.js";

const SPECS = Number(process.env.BENCH_SPECS ?? 100);
/** So that a few huge specs neither decide the figure nor take the whole time. */
const OPERATIONS_PER_SPEC = Number(process.env.BENCH_OPERATIONS ?? 50);
/** Prism is slow to start, so it gets only the first specs. */
const PRISM_SPECS = Number(process.env.BENCH_PRISM_SPECS ?? 15);
const MISSES_FILE = ".tmp/mock-misses.txt";

/** A line for each operation that gets no valid success, and an empty one for each that does. */
async function verdictsOf(file: string, launch: () => Promise<Server>, hasBasePath: boolean): Promise<string[]> {
  const validator = new PlainValidator(file);
  const routes = shuffled(validator.routes(), String).slice(0, OPERATIONS_PER_SPEC);
  let server: Server | undefined;
  try {
    const { spec, leftOut } = await readSpec(file, new Files(), { lenient: true });
    const calls = new SampleCalls(spec);
    server = await launch();
    const verdicts: string[] = [];
    for (const route of routes) {
      const isIt = ({ method, path }: { method?: string; path: string }): boolean => `${method} ${path}` === route;
      const operation = spec.operations.find(isIt);
      const base = server.url + (hasBasePath ? (operation?.server ?? spec).basePath : "");
      const problem = operation
        ? await calls.send(operation, base).then(
            (response) => validator.problem(route, response),
            (error: unknown) => `not called: ${error}`,
          )
        : `left out: ${leftOut.find(isIt)?.cause.reason}`;
      verdicts.push(problem === undefined ? "" : `${file} ${route}: ${problem}`);
    }
    return verdicts;
  } catch (error) {
    return routes.map((route) => `${file} ${route}: not served: ${String(error).split("\n", 1)}`);
  } finally {
    await server?.stop();
  }
}

/** Prism would fetch a remote `$ref`, and call a callback's URL. */
function staysLocal(file: string): boolean {
  return !/"\$ref":\s*"[^#]|"callbacks":/.test(readFileSync(file, "utf8"));
}

function shareOf(verdicts: string[]): { share: number; text: string } {
  const good = verdicts.filter((verdict) => verdict === "").length;
  const share = good / verdicts.length;
  return { share, text: `${(100 * share).toFixed(1)}% (${good} of ${verdicts.length})` };
}

export async function mockCoverage(): Promise<void> {
  const ours = new Map<string, string[]>();
  for (const file of vendorSpecs(SPECS)) ours.set(file, await verdictsOf(file, () => launchMock(file), true));
  const all = [...ours.values()].flat();
  writeFileSync(MISSES_FILE, all.filter(Boolean).join("\n"));
  const { share, text } = shareOf(all);
  report(`operations of ${SPECS} vendors' specs with a valid success`, `${text}; the others are in ${MISSES_FILE}`, {
    text: "at least 98%",
    met: share >= 0.98,
  });

  const shared = [...ours.keys()].filter(staysLocal).slice(0, PRISM_SPECS);
  const theirs: string[] = [];
  for (const file of shared) theirs.push(...(await verdictsOf(file, () => launchPrism("quiet", file), false)));
  const same = shareOf(shared.flatMap((file) => ours.get(file) ?? []));
  report(`the same on ${shared.length} of those specs`, `${same.text}, and Prism ${shareOf(theirs).text}`);
}
