import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { root } from "../support/process.js";

const AsyncFunction = (async () => {}).constructor;

it.each(["starter", "demo"])("the snippets of docs/testing.md run, in order, on the %s configuration", async (name) => {
  const page = readFileSync(join(root, "docs/testing.md"), "utf8");
  const snippets = [...page.matchAll(/```ts\n(?:import .*\n)*([\s\S]*?)```/g)].map(([, code]) => code);
  const start = async () => {
    const stub = await startStub({ config: join(root, `server/config/${name}.yaml`) });
    onTestFinished(stub.stop);
    return stub;
  };
  const stub = await AsyncFunction("startStub", "expect", `${snippets.join("")} return stub;`)(start, expect);
  expect(await stub.getClock()).toEqual({ now: "2030-01-01T00:10:01.000Z", frozen: true });
});
