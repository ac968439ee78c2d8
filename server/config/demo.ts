import { packageFile } from "../lib/package-file.js";
import { loadConfig } from "./load.js";
import type { Config } from "./schema.js";

let loaded: Config | undefined;

export function demoConfig(): Config {
  loaded ??= loadConfig(packageFile("server/config/demo.yaml"));
  return loaded;
}
