import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { createVerifier } from "stepup-kit/server";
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
  const program = AsyncFunction("startStub", "expect", `${snippets.join("")} return { stub, valid, expired };`);
  const { stub, valid, expired } = await program(start, expect);
  expect(await stub.getClock()).toEqual({ now: "2030-01-01T00:10:01.000Z", frozen: true });

  const guard = ({ access_token }) =>
    createVerifier({ baseUrl: stub.url }).verifyAccessToken(access_token, { scope: "transfer:write" });
  await guard(valid);
  await expect(guard(expired)).rejects.toThrow('"exp"');
  expect(decodeJwt(expired.access_token).scope).toBe("transfer:write");
});
