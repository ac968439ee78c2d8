// Every flag of every command is also a variable, which keeps secrets out of the list of processes.
import { type ParseArgsConfig, parseArgs } from "node:util";
import { UsageError } from "./usage.js";

type Options = NonNullable<ParseArgsConfig["options"]>;

function variableOf(flag: string): string {
  return `STEPUP_KIT_${flag.toUpperCase().replaceAll("-", "_")}`;
}

function isUnset(flag: string, text: string): boolean {
  // Kubernetes and Docker's links set STEPUP_KIT_PORT=tcp://… beside a service named stepup-kit.
  if (flag === "port" && text.startsWith("tcp://")) return true;
  // A secret that failed to expand must be refused, not read as "no guard".
  return text === "" && !flag.endsWith("token");
}

function wordsOf(flag: string, { type, multiple }: Options[string]): string[] {
  const text = process.env[variableOf(flag)];
  if (text === undefined || isUnset(flag, text)) return [];
  if (type === "string") {
    return (multiple ? text.split(",").map((item) => item.trim()) : [text]).map((value) => `--${flag}=${value}`);
  }
  if (/^(?:1|true|yes|on)$/i.test(text)) return [`--${flag}`];
  if (/^(?:0|false|no|off)$/i.test(text)) return [];
  throw new UsageError(`${variableOf(flag)} must be true or false (or 1 or 0).`);
}

/**
 * `parseArgs`, where a flag that is not on the command line comes from its `STEPUP_KIT_*` variable.
 * A repeatable flag's variable is a list with commas, and `--no-FLAG` overrules a switch's.
 */
export function parseFlags<Config extends ParseArgsConfig & { args: string[]; options: Options }>(
  config: Config,
): ReturnType<typeof parseArgs<Config>> {
  const { args, options, allowPositionals } = config;
  const allowNegative = !Object.keys(options).some((flag) => flag.startsWith("no-"));
  const { tokens } = parseArgs({ args, options, allowPositionals, allowNegative, tokens: true });
  const given = new Set(tokens.map((token) => (token.kind === "option" ? token.name : undefined)));
  const inherited = Object.entries(options).flatMap(([flag, option]) => (given.has(flag) ? [] : wordsOf(flag, option)));
  return parseArgs<Config>({ ...config, allowNegative, args: [...inherited, ...args] });
}
