import { describe } from "vitest";
// Imported here, so that it cleans up after the last suite and not after the first.
import "./support.js";

// One process for all, because loading the generator costs more than most of these suites do.
const SUITES = ["guards", "requests", "answers", "streams", "bigint", "round-trip", "portable", "validator"];

describe.each(SUITES)("%s", async (name) => {
  await import(`./runtime/${name}.suite.ts`);
});
