import { type ServerOptions, startServer } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { describe, expect, it, onTestFinished } from "vitest";
import { operations } from "../../generated/control/operations.js";
import { answerOf } from "../support/actor.js";
import { expectInSpec } from "../support/conformance.js";
import { rawRequest } from "../support/net.js";

/** Whatever it listens on, it is only ever called over loopback. */
async function start(options: ServerOptions = {}) {
  const server = await startServer(options);
  onTestFinished(server.close);
  const url = `http://127.0.0.1:${new URL(server.url).port}`;
  async function call(headers: Record<string, string> = {}, path = "/_stub/clock", method = "GET") {
    const response = await rawRequest(url + path, { method, headers });
    await expectInSpec(method, url + path, response);
    return answerOf(response);
  }
  return { url, call };
}

describe("the control API", () => {
  it("refuses a foreign Origin, another local page's too, and answers no preflight", async () => {
    const { url, call } = await start({ config: { allowed_origins: ["https://app.test"] } });
    expect((await call({ Origin: url })).outcome).toBe("200");
    for (const Origin of ["https://evil.test", "null", "http://localhost:5173", "https://app.test"]) {
      expect(await call({ Origin })).toMatchObject({
        outcome: "403 forbidden",
        reason: expect.stringContaining("foreign Origin"),
      });
      const preflight = await call({ Origin, "Access-Control-Request-Method": "POST" }, "/_stub/reset", "OPTIONS");
      expect(preflight.headers.has("Access-Control-Allow-Origin")).toBe(false);
    }
  });

  it("refuses a foreign Host, however the path is spelt", async () => {
    const { call } = await start({ publicUrl: "https://stub.test" });
    expect((await call({ Host: "localhost:1" })).outcome).toBe("200");
    expect((await call({ "X-Forwarded-For": "192.0.2.1" })).reason).toMatch(/through a proxy/);
    for (const Host of [
      "evil.test",
      "127.0.0.1.evil.test",
      "localhost.evil.test",
      "evil.test@localhost",
      "stub.test",
    ]) {
      for (const path of ["/_stub/clock", "/_STUB/clock/", "/_stub/", "/%5Fstub/clock", "//_stub/clock"]) {
        expect((await call({ Host }, path)).outcome, Host + path).toMatch(/^(403 forbidden|404 not_found)$/);
      }
    }
  });

  it("is off on an address other than loopback, while the rest is served", async () => {
    const { call } = await start({ host: "0.0.0.0" });
    for (const path of ["/_stub/clock", "/_stub/"])
      expect((await call({}, path)).reason).toMatch(/is off.*--control-token/);
    expect((await call({}, "/.well-known/step-up-jwks.json")).outcome).toBe("200");
  });

  it.each(["0.0.0.0", "127.0.0.1"])("on %s requires a configured token for every operation", async (host) => {
    const { url, call } = await start({ host, controlToken: "s3cret", publicUrl: "https://stub.test" });
    const { getHealth, ...guarded } = operations;
    for (const { method, path } of Object.values(guarded)) {
      for (const headers of [{}, { Authorization: "Bearer s3cre" }, { Authorization: "s3cret" }]) {
        expect((await call(headers, path, method)).outcome).toBe("401 unauthorized");
      }
    }
    const Authorization = "Bearer s3cret";
    expect((await call({ Authorization, Host: "stub.test", Origin: "https://stub.test" })).outcome).toBe("200");
    for (const Host of ["stub:4020", "10.0.2.2:4020"]) {
      expect((await call({ Authorization, Host, Origin: `http://${Host}` })).outcome).toBe("200");
      expect((await call({ Authorization, Host, Origin: "https://evil.test" })).outcome).toBe("403 forbidden");
      expect((await call({ Authorization: "Bearer wrong", Host })).outcome).toBe("401 unauthorized");
    }
    expect((await call({}, getHealth.path)).outcome).toBe("200");
    expect((await connectStub(url, { controlToken: "s3cret" }).getClock()).frozen).toBe(false);
  });
});
