import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, extname, join, relative, resolve, sep } from "node:path";
import { Command } from "@commander-js/extra-typings";
import { parse } from "yaml";
import { packageFile } from "../server/lib/package-file.js";
import { SetupError } from "../server/lib/setup-error.js";
import { messageOf } from "../server/lib/text.js";
import { example } from "./flags.js";

/** The schema's path goes through node_modules, as the package's real place differs from machine to machine. */
function starterFor(file: string): string {
  const installed = join("node_modules", "stepup-kit", "server", "config", "config.schema.json");
  const $schema = relative(dirname(resolve(file)), installed).replaceAll(sep, "/");
  const yaml = readFileSync(packageFile("server/config/starter.yaml"), "utf8");
  if (extname(file).toLowerCase() !== ".json") return `# yaml-language-server: $schema=${$schema}\n${yaml}`;
  return `${JSON.stringify({ $schema, ...parse(yaml) }, null, 2)}\n`;
}

function init(file: string): void {
  const starter = starterFor(file);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, starter, { flag: "wx" });
  } catch (error) {
    const { code, syscall } = Object(error);
    const cause =
      code === "EEXIST" && syscall === "open" ? "it exists already, and is left as it is" : messageOf(error);
    throw new SetupError(`Cannot write ${file}: ${cause}`);
  }
  console.log(`wrote ${file}\nstart the stub with: npx stepup-kit serve --watch --config ${JSON.stringify(file)}`);
}

export const command = new Command("init")
  .description("write a starter configuration, never over an existing file")
  .argument("[file]", "YAML or JSON", "stub.yaml")
  .addHelpText("after", example("init test/stub.yaml"))
  .action(init);
