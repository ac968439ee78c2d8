import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { createClient } from "redis";
import { type ServerOptions, startServer } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { describe, expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { answerOf } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { rawRequest } from "../support/net.js";
import { root } from "../support/process.js";
import { startRedis } from "../support/redis.js";
import { describeWith } from "../support/tools.js";

/** Other names appear in the Host header alone: every call goes to loopback. */
async function start(options: ServerOptions) {
  const server = await startServer(options);
  onTestFinished(server.close);
  return `http://127.0.0.1:${new URL(server.url).port}`;
}

describe("a stub in a container", () => {
  it.each([undefined, "s3cret"])(
    "with the token %s answers a probe under any name, and logs none",
    async (controlToken) => {
      const log: string[] = [];
      const url = await start({ host: "0.0.0.0", controlToken, log: (line) => log.push(line) });
      for (const path of ["/", "/_stub/health", "/openapi.yaml", "/_stub/openapi.yaml"]) {
        const call = (method) => rawRequest(url + path, { method, headers: { Host: "stub:4020" } });
        const [get, head] = [await call("GET"), await call("HEAD")];
        expect([get.status, head.status, await head.text()], path).toEqual([200, 200, ""]);
        expect(head.headers.get("Content-Type")).toBe(get.headers.get("Content-Type"));
      }
      expect(log).toEqual([]);
      expect((await fetch(`${url}/.well-known/jwks.json`, { method: "HEAD" })).status).toBe(200);
      expect((await fetch(`${url}/_stub/clock`, { method: "HEAD" })).status).toBe(controlToken ? 401 : 403);
      expect((await fetch(`${url}/_stub/health/../reset`, { method: "POST" })).ok).toBe(false);
    },
  );

  it("points to the inspector, and serves each spec with itself as their server", async () => {
    const url = await start({});
    const links = await (await fetch(url)).json();
    expect(await (await fetch(links.inspector)).text()).toContain("<title>");
    expect(await (await fetch(url, { headers: { Accept: "text/html" } })).text()).toContain('href="./_stub/"');
    for (const [link, file] of [
      [links.spec, "openapi.yaml"],
      [links.control_spec, "server/control/openapi.yaml"],
      [links.management_spec, "server/management/openapi.yaml"],
    ]) {
      const shipped = parse(readFileSync(join(root, file), "utf8"));
      expect(parse(await (await fetch(link)).text())).toEqual({ ...shipped, servers: [{ url }] });
    }
  });

  it("has one iss under every name, while a proof must name the one that was called", async () => {
    const url = await start({ controlToken: "s3cret", issuer: "auth.test" });
    const post = async (Host, path, body, more = {}) => {
      const headers = { Host, Authorization: "Bearer s3cret", "Content-Type": "application/json", ...more };
      return answerOf(await rawRequest(url + path, { headers, body: JSON.stringify(body) }));
    };
    for (const Host of ["localhost:4020", "stub:4020", "10.0.2.2:4020"]) {
      const { session_id, access_token, refresh_token } = (await post(Host, "/_stub/sessions", {})).body;
      const path = "/v1/session/refresh";
      const DPoP = (await post(Host, "/_stub/proofs", { session_id, url: path })).body.proof;
      const refresh = (name) => post(name, path, {}, { DPoP, "X-Refresh-Token": refresh_token });
      expect((await refresh("auth.test")).reason).toMatch(/The DPoP proof is for/);
      const tokens = [access_token, (await refresh(Host)).body.access_token];
      expect(tokens.map((token) => decodeJwt(token).iss)).toEqual(["auth.test", "auth.test"]);
    }
  });
});

describeWith("Redis", "the health check on Redis", (program) => {
  it("fails while Redis is full or gone, and leaves nothing in it", async () => {
    const redis = await startRedis(program);
    onTestFinished(async () => void (await redis.stop()));
    const stub = connectStub(await start({ store: redis.url }), { fetch: checkedFetch });
    const admin = await createClient({ url: redis.url }).connect();
    await admin.configSet("maxmemory", "1");
    await expect(stub.getHealth()).rejects.toThrow(/unavailable.*OOM/);
    await admin.configSet("maxmemory", "0");
    await expect.poll(stub.getHealth).toEqual({ status: "ok" });
    expect(await admin.keys("*probe*")).toEqual([]);
    admin.destroy();
    await redis.stop();
    await expect(stub.getHealth()).rejects.toThrow(/unavailable.*Redis/);
  });
});
