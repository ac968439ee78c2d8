// Writes the test files that each runner is given: the README's test as it stands, and the flow of runners/flow.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/process.js";

/** Each `fake` fakes all that the runner does by default. */
const RUNNERS = {
  jest: {
    imports: "",
    fake: "jest.useFakeTimers()",
    real: "jest.useRealTimers()",
    advance: "jest.advanceTimersByTime",
  },
  vitest: {
    imports: 'import { afterEach, expect, test, vi } from "vitest";',
    fake: "vi.useFakeTimers()",
    real: "vi.useRealTimers()",
    advance: "vi.advanceTimersByTime",
  },
  bun: {
    imports: 'import { afterEach, expect, jest, test } from "bun:test";',
    fake: "jest.useFakeTimers()",
    real: "jest.useRealTimers()",
    advance: "jest.advanceTimersByTime",
  },
  node: {
    imports: 'import { afterEach, mock, test } from "node:test";\nimport { expect } from "expect";',
    fake: "mock.timers.enable()",
    real: "mock.timers.reset()",
    advance: "mock.timers.tick",
  },
};

const readme = readFileSync(join(root, "README.md"), "utf8");
const [, kitImport, readmeTest] = /```ts\n(import \{ startStub \}.*)\n.*"vitest";\n([\s\S]*?)```/.exec(readme);

/** By name. Between them they hold `TESTS` tests. */
export function testFiles(runner: keyof typeof RUNNERS) {
  const { imports, fake, real, advance } = RUNNERS[runner];
  return {
    "imported-first.test.ts": `${imports}
      ${kitImport}
      import { flow } from "./flow.js";
      afterEach(() => void ${real});
      ${readmeTest}
      test("real timers", () => flow());
      test("faked before the start", () => (${fake}, flow({ store: process.env.STORE })));
      test("faked after the start", () => flow({ afterStart: () => ${fake} }));
      test("advanced", async () => {
        ${fake};
        await using stub = await startStub();
        const client = await stub.signIn();
        const { id } = await stub.reach(client, "transfer:write", "kyc_review");
        ${advance}(3_600_000);
        await expect(stub.passStep(id)).rejects.toThrow();
        await (await stub.reach(client, "transfer:write")).redeem();
      });`,
    "faked-first.test.ts": `${imports}
      ${fake};
      const startStub = async () => (await import("stepup-kit/testing")).startStub();
      ${readmeTest}
      test("faked before the import", async () => (await import("./flow.js")).flow({ store: process.env.STORE }));`,
  };
}
export const TESTS = 7;
