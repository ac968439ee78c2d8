import { Command } from "@commander-js/extra-typings";
import { example, specOf, UsageError } from "./flags.js";

export const command = new Command("generate")
  .description("write types, an Express skeleton and a client from a spec")
  .argument("[spec]", "YAML, JSON or a Markdown page")
  .option("--spec <file>", "the same, as a flag", "openapi.yaml")
  .option("--out <dir>", "the folder to write", "generated")
  .option("--only <side>", "client or server: leave out the other side")
  .option("--lenient", "leave out each operation that has a problem")
  .option("--bigint", "carry int64 as bigint")
  .option("--examples", "also write exampleHandlers, which answer as the mock does")
  .option("--all-handlers", "print every handler still to write, not only the first few")
  .option("--check", "write nothing, and fail if the folder is out of date")
  .option("--watch", "generate again on each save")
  .addHelpText("after", example("generate api.yaml --out api"))
  .action(async (file, { spec, out, only, ...flags }, self) => {
    if (only !== undefined && only !== "client" && only !== "server") {
      throw new UsageError("--only takes client or server.");
    }
    if (only === "client" && flags.examples) {
      throw new UsageError("--examples writes handlers, which --only client leaves out.");
    }
    const target = { spec: specOf(file, spec, self), out };
    const { runGenerate } = await import("../codegen/generate/command.js");
    process.exitCode = await runGenerate([target], { ...flags, only });
  });
