import { Command } from "@commander-js/extra-typings";
import { loadConfig } from "../server/config/load.js";
import { configWarnings } from "../server/config/warnings.js";
import { example } from "./flags.js";

export const command = new Command("config")
  .description("check a configuration and print it resolved, as JSON")
  .argument("<file>", "YAML or JSON")
  .addHelpText("after", example("config stub.yaml"))
  .action((file) => {
    const config = loadConfig(file);
    console.log(JSON.stringify(config, null, 2));
    for (const warning of configWarnings(config)) console.error(warning);
  });
