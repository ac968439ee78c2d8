// Odd but harmless programs, which 0.1 ran and 0.2 refused. `Object(…)` stands where JavaScript has no types to meet.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import { startServer } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { createRouter } from "./loose/server.js";

const stub = await startStub();
const plan = () => stub.planFailure({ operation: "otpSend", error: "internal" });
const plans = async () => (await stub.listFailures()).length;

for (const clear of [stub.reset, stub.clearFailures]) {
  const emitter = new EventEmitter();
  const uses = [
    () => stub.createUser().then(clear),
    () => stub.signIn().then(clear),
    () => Promise.resolve("text").then(clear),
    () => Promise.reject(new Error("Failed.")).catch(clear),
    () => Promise.all([1, 2].map(clear)),
    async () => {
      emitter.once("done", clear).emit("done", 0, "SIGTERM");
      while (await plans());
    },
  ];
  for (const use of uses) {
    await plan();
    await use();
    assert.equal(await plans(), 0, String(use));
  }
}
await plan();
assert.equal((await stub.createUser().then(stub.listFailures)).length, 1);
assert.deepEqual(await stub.getClock().then(stub.listChallenges), []);
assert.deepEqual(await stub.getClock().then(Object(stub.listOtps)), []);

assert.equal((await fetch(`${stub.url}/_stub/otps?_=123`)).status, 200);
const withReason = { method: "POST", headers: { "content-type": "application/json" }, body: '{"reason":"next test"}' };
assert.deepEqual([(await fetch(`${stub.url}/_stub/reset`, withReason)).status, await plans()], [204, 0]);
await stub.stop();

// The service runs, and its control API is shut.
const server = await startServer(Object({ controlToken: null }));
const statusOf = async (path: string) => (await fetch(server.url + path)).status;
assert.deepEqual([await statusOf("/.well-known/jwks.json"), await statusOf("/_stub/clock")], [200, 401]);
await server.close();

const router = createRouter({
  handlers: {
    bytes: () => ({ status: 200, body: "aGk=" }),
    count: () => ({ status: 200, contentType: "text/plain", body: Object("7").valueOf() }),
  },
  around: Object((_: unknown, proceed: () => unknown) => void proceed()),
});
const listener = express().use(router).listen(0, "127.0.0.1");
await once(listener, "listening");
for (const [path, text] of Object.entries({ bytes: "aGk=", count: "7" })) {
  const response = await fetch(`http://127.0.0.1:${(listener.address() as AddressInfo).port}/${path}`);
  assert.deepEqual([response.headers.get("content-type"), await response.text()], ["text/plain; charset=utf-8", text]);
}
listener.close();
listener.closeAllConnections();
console.log("done");
