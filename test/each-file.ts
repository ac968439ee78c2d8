// A worker runs many files, so each leaves the process as it found it.
import { afterAll, vi } from "vitest";
import { endFile } from "./support/after-file.js";

afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals();
  endFile();
});
