import { Command } from "@commander-js/extra-typings";
import { example } from "./flags.js";

export const command = new Command("diff")
  .description("list the changes between two specs; exit 1 if one breaks")
  .argument("<old>", "a spec or a Markdown page, on disk or as REV:path in git")
  .argument("<new>", "its next version")
  .option("--common", "compare only the routes that both have")
  .option("--lenient", "leave out each operation that has a problem")
  .option("--wire", "list renames in generated code, but fail only on what changes requests and answers")
  .option("--json", "print JSON")
  .addHelpText("after", example("diff origin/main:api.yaml api.yaml"))
  .action(async (old, next, flags) => {
    const { runDiff } = await import("../codegen/diff/command.js");
    process.exitCode = await runDiff(old, next, flags);
  });
