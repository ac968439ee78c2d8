import { isDeepStrictEqual } from "node:util";
import { versionOf, watch } from "../../codegen/lib/watch.js";
import type { Stub } from "../auth/stub.js";
import { loadConfig } from "../config/load.js";
import { configWarnings } from "../config/warnings.js";
import { SetupError } from "../lib/setup-error.js";

/** Reloads the file at each save, until the stub stops. A wrong file is reported, and changes nothing. */
export function watchConfig(file: string, stub: Stub, log: ((line: string) => void) | undefined): Promise<void> {
  let isFirstLook = true;
  return watch(async () => {
    const versions = new Map([[file, versionOf(file)]]);
    try {
      const config = loadConfig(file);
      // The first look catches a save that was made while the stub started.
      if (isFirstLook && isDeepStrictEqual(config, stub.config)) return versions;
      if (config.app_id !== stub.config.app_id) {
        throw new SetupError(`${file}: app_id names the cookies and the stored state, so a new one takes a restart`);
      }
      stub.reconfigure(config);
      for (const warning of configWarnings(config)) console.error(warning);
      const isReplaced = stub.settings.current.stepup !== undefined;
      log?.(
        `reloaded ${file}${isReplaced ? "; the step-up configuration set through the control API still holds" : ""}`,
      );
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      console.error(`${error.message}\nkeeping the previous configuration`);
    } finally {
      isFirstLook = false;
    }
    return versions;
  }, stub.stopping);
}
