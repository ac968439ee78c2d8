// What all commands share. Every flag is also a variable, which keeps secrets out of the list of processes.
import { type CommandUnknownOpts, Option } from "@commander-js/extra-typings";

/** The command line is wrong. */
export class UsageError extends Error {
  override name = "UsageError";
}

export function example(line: string): string {
  return `\nExample:\n  stepup-kit ${line}`;
}

/** For a flag that may be given again. The parser's `<name...>` would also swallow any stray word after it. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function portOf(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UsageError("--port must be a number from 0 to 65535.");
}

/** The spec is the plain argument, or else the value of `--spec`. */
export function specOf(file: string | undefined, flag: string, command: CommandUnknownOpts): string {
  if (file === undefined || command.getOptionValueSource("spec") !== "cli") return file ?? flag;
  throw new UsageError("Give the spec once: as an argument, or with --spec.");
}

function variableOf(option: Option): string {
  return `STEPUP_KIT_${option.name().toUpperCase().replaceAll("-", "_")}`;
}

/** Not the parser's own `env()`, for which a switch's variable is true even when it says "false". */
function readVariable(option: Option): string | string[] | boolean | undefined {
  const text = process.env[variableOf(option)];
  // A secret that failed to expand must be refused, not read as "no guard".
  if (text === undefined || (text === "" && !option.name().endsWith("token"))) return undefined;
  // Kubernetes and Docker's links set STEPUP_KIT_PORT=tcp://… beside a service named stepup-kit.
  if (option.name() === "port" && text.startsWith("tcp://")) return undefined;
  if (option.parseArg === repeatable) return text.split(",").map((item) => item.trim());
  if (!option.isBoolean()) return text;
  if (/^(?:1|true|yes|on)$/i.test(text)) return true;
  if (/^(?:0|false|no|off)$/i.test(text)) return false;
  throw new UsageError(`${variableOf(option)} must be true or false (or 1 or 0).`);
}

/** Gives each flag its variable, and each switch a `--no-` form that overrules it. */
export function addVariables(command: CommandUnknownOpts): void {
  const options = [...command.options];
  for (const option of options.filter((each) => each.isBoolean())) {
    command.addOption(new Option(`--no-${option.name()}`).hideHelp());
  }
  const [first] = options;
  if (first) command.addHelpText("after", `\nEach flag is also a variable: ${variableOf(first)} for ${first.long}.`);
  command.hook("preAction", () => {
    for (const option of options.filter((each) => command.getOptionValueSource(each.attributeName()) !== "cli")) {
      const value = readVariable(option);
      if (value !== undefined) command.setOptionValueWithSource(option.attributeName(), value, "env");
    }
  });
}

/** The parser would take "--quiet" for the token in `--control-token $UNSET --quiet`. */
export function refuseFlagsAsValues(command: CommandUnknownOpts, words: string[]): void {
  for (const [place, word] of words.entries()) {
    const takesValue = command.options.some(({ long, required }) => required && long === word);
    if (takesValue && /^-./.test(words[place + 1] ?? "")) {
      throw new UsageError(`${word} needs a value. Write one that begins with a dash as ${word}=VALUE.`);
    }
  }
}

/** The parser would quote all of `--control-tokn=SECRET` in its error, and find no likely spelling for it. */
export function withoutUnknownValues(command: CommandUnknownOpts, words: string[]): string[] {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  return words.map((word, place) => {
    const [flag = word] = word.match(/^--[^=]+/) ?? [];
    return place > end || command.options.some(({ long }) => long === flag) ? word : flag;
  });
}
