import { createClient } from "stepup-kit/client";
import { startServer } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { describe, expect, it, onTestFinished } from "vitest";
import { freePort } from "../support/net.js";
import { run, tempFile } from "../support/process.js";

describe("stubs in one process", () => {
  it("run side by side, each with its own state and clock", async () => {
    const stubs = await Promise.all(Array.from({ length: 20 }, () => startStub()));
    onTestFinished(() => Promise.all(stubs.map((stub) => stub.stop())));
    const [first, ...others] = stubs;
    await first.changeClock({ set: "2001-01-01T00:00:00Z" });
    await first.planFailure({ operation: "stepUpRequest", error: "internal", times: 100 });
    await Promise.all(others.map(async (stub) => (await stub.reach(await stub.signIn(), "transfer:write")).redeem()));
    for (const stub of others) expect(await stub.listChallenges()).toMatchObject([{ redeemed: true }]);
    expect(await first.readJournal()).toEqual([]);
  });

  it.each([
    ["startStub", 20, (port: number) => startStub({ port })],
    ["startServer", 10, (port: number) => startServer({ port }).then(({ url, close }) => ({ url, stop: close }))],
  ])("of %s follow each other on one port, and no call meets a dead connection", async (_, rounds, start) => {
    const port = await freePort();
    for (let round = 0; round < rounds; round++) {
      const { url, stop } = await start(port);
      const { api } = createClient({ baseUrl: url });
      const login = () => api.loginWithPassword({ body: { identifier: "nobody@example.com", password: "none" } });
      const answers = await Promise.all([login(), login()]).finally(stop);
      expect(answers.map(({ status }) => status)).toEqual([401, 401]);
    }
  });

  it("take a file's path, and say what is wrong with a configuration", async () => {
    const stub = await startStub({ config: tempFile("stub.yaml", "users: [{ id: usr_x }]") });
    onTestFinished(stub.stop);
    expect((await stub.signIn({ user_id: "usr_x" })).userId).toBe("usr_x");
    await expect(startStub({ config: { user: [] } })).rejects.toThrow("user: unknown key");
  });

  it("leave no handle open under Node's own test runner, even with a call still waiting", async () => {
    const script = `
      import assert from "node:assert/strict";
      import { test } from "node:test";
      import { startStub } from "stepup-kit/testing";
      test("stops", async () => {
        const stub = await startStub();
        const client = await stub.signIn({ timeoutMs: 600_000 });
        await stub.reach(client, "transfer:write");
        await stub.planFailure({ operation: "stepUpRequest", delay_ms: 600_000 });
        const waiting = assert.rejects(client.stepUp("transfer:write"), TypeError);
        while ((await stub.listFailures()).length > 0);
        await stub[Symbol.asyncDispose]();
        await stub.stop();
        await waiting;
        await assert.rejects(fetch(stub.url));
      });`;
    // The process ends by itself only if nothing holds it.
    const { code, stdout } = await run(process.execPath, ["--input-type=module", "--eval", script]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/pass 1/)]);
  });
});
