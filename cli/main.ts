import { readFileSync } from "node:fs";
import { Command, CommanderError, type CommandUnknownOpts } from "@commander-js/extra-typings";
import { packageFile } from "../server/lib/package-file.js";
import { SetupError } from "../server/lib/setup-error.js";
import { addVariables, refuseFlagsAsValues, UsageError, withoutUnknownValues } from "./flags.js";

/** Only the command that is named loads, so that none pays for another's libraries. */
const COMMANDS: Record<string, () => Promise<{ command: CommandUnknownOpts }>> = {
  serve: () => import("./serve.js"),
  init: () => import("./init.js"),
  config: () => import("./config.js"),
  keygen: () => import("./keygen.js"),
  audit: () => import("./audit.js"),
  verify: () => import("./verify.js"),
  generate: () => import("./generate.js"),
  mock: () => import("./mock.js"),
  diff: () => import("./diff.js"),
};

const words = process.argv.slice(2);
const name = (words[0] === "help" ? words[1] : words[0]) ?? "";
const named = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
const helpHint = `For help, run: stepup-kit ${named ? `${name} ` : ""}--help`;

async function run(): Promise<void> {
  if (words[0] === "--version")
    return console.log(JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version);
  const program = new Command("stepup-kit").exitOverride().showHelpAfterError(helpHint);
  program.addHelpText("after", "\nA command's flags: stepup-kit COMMAND --help. The version: stepup-kit --version.");
  for (const load of named ? [named] : Object.values(COMMANDS)) {
    const { command } = await load();
    addVariables(command);
    program.addCommand(command.copyInheritedSettings(program));
  }
  const [command = program] = named ? program.commands : [];
  if (words[0] === "help" || words.includes("--help") || words.includes("-h")) {
    // A reader such as `head` may close the pipe early.
    process.stdout.on("error", () => {});
    return command.outputHelp();
  }
  refuseFlagsAsValues(command, words);
  await program.parseAsync(withoutUnknownValues(command, words), { from: "user" });
}

// The bundle is CommonJS, which has no top-level await.
run().catch((error: unknown) => {
  if (error instanceof SetupError) console.error(error.message);
  else if (error instanceof UsageError) console.error(`${error.message}\n${helpHint}`);
  // The parser has printed its own.
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof SetupError ? 1 : 2;
});
