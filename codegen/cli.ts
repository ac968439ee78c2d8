// Each command imports what it needs when it runs: only `generate` pays for loading the compiler.
import type { ParseArgsConfig, parseArgs } from "node:util";
import { GENERATOR_USAGE } from "./usage.js";

/** `parseArgs`, or one like it that has other sources for a flag. */
type Parse = <Config extends ParseArgsConfig & Required<Pick<ParseArgsConfig, "options">> & { args: string[] }>(
  config: Config,
) => ReturnType<typeof parseArgs<Config>>;

const FLAG = { type: "boolean", default: false } as const;

/** `stepup-kit generate`. Returns the exit code. */
export async function generateCommand(args: string[], parse: Parse): Promise<number> {
  const { values } = parse({
    args,
    options: {
      spec: { type: "string", default: "openapi.yaml" },
      out: { type: "string", default: "generated" },
      only: { type: "string" },
      lenient: FLAG,
      bigint: FLAG,
      examples: FLAG,
      "all-handlers": FLAG,
      check: FLAG,
      watch: FLAG,
    },
  });
  const { spec, out, only, "all-handlers": allHandlers, ...flags } = values;
  if (only !== undefined && only !== "client" && only !== "server") return misused("--only takes client or server.");
  if (only === "client" && flags.examples)
    return misused("--examples writes handlers, which --only client leaves out.");
  const { runGenerate } = await import("./generate/command.js");
  return runGenerate([{ spec, out }], { ...flags, only, allHandlers });
}

/** `stepup-kit diff`. Returns the exit code. */
export async function diffCommand(args: string[], parse: Parse): Promise<number> {
  const options = { common: FLAG, lenient: FLAG, json: FLAG };
  const { values, positionals } = parse({ args, options, allowPositionals: true });
  const [old, next, ...extra] = positionals;
  if (old === undefined || next === undefined || extra.length > 0) return misused("diff takes two files: OLD and NEW.");
  const { runDiff } = await import("./diff/command.js");
  return runDiff(old, next, values);
}

function misused(message: string): number {
  console.error(`${message}\n\nUsage:\n${GENERATOR_USAGE}`);
  return 2;
}
