import type { z } from "zod";
import { readTextFile } from "../../codegen/lib/text-file.js";
import { yamlHint } from "../../codegen/lib/yaml-hint.js";
import { wrongArgument } from "../lib/arguments.js";
import { SetupError } from "../lib/setup-error.js";
import { messageOf, plainLine } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { check, describeProblem } from "./check.js";
import { type Config, configSchema } from "./schema.js";
import { readTree, YamlError } from "./yaml/tree.js";
import { YamlValue } from "./yaml/value.js";

function readText(file: string): string {
  try {
    return readTextFile(file, limits.configBytes);
  } catch (error) {
    throw new SetupError(messageOf(error));
  }
}

/**
 * Reads a YAML or JSON configuration and fills in its defaults.
 *
 * @throws An error with a `file:line:column: cause` line for each problem.
 * @example
 * const server = await startServer({ config: loadConfig("stub.yaml") });
 */
export function loadConfig(file: string): Config {
  return loadFile(configSchema, file);
}

/** Reads any file of ours that users write. */
export function loadFile<Schema extends z.ZodType>(schema: Schema, file: string): z.output<Schema> {
  if (typeof file !== "string" && !(Object(file) instanceof URL)) throw wrongArgument("file", "a path", file);
  const text = readText(file);
  const located = (offset: number, message: string): string => {
    const lines = text.slice(0, offset).split("\n");
    return `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}: ${plainLine(message)}`;
  };

  let yaml: YamlValue;
  try {
    yaml = new YamlValue(readTree(text));
  } catch (error) {
    if (!(error instanceof YamlError)) throw error;
    const { offset, cause } = yamlHint(text) ?? { offset: error.offset, cause: error.message };
    throw new SetupError(located(offset, cause));
  }

  const checked = check(schema, yaml.value ?? {});
  if ("value" in checked) return checked.value;
  const lines = checked.problems.map((problem) => located(yaml.offsetOf(problem.path), describeProblem(problem)));
  throw new SetupError(lines.join("\n"));
}
