import { EventEmitter, once } from "node:events";
import { decodeJwt } from "jose";
import { type ClientOptions, createClient, UnexpectedResponseError } from "stepup-kit/client";
import { describe, expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { serve } from "../support/net.js";
import { run } from "../support/process.js";
import { openWorld, type WorldOptions } from "../support/world.js";
import { LOGIN, refusal, signedIn } from "./service.js";

/** A signed-in client that knows nothing of the stub's clock, and the calls that it makes from then on. */
async function watched(options: Partial<ClientOptions> = {}, worldOptions?: WorldOptions) {
  const world = await openWorld(worldOptions);
  const sent: { path: string; proof: string | null; bearer: string | null; body: string }[] = [];
  const client = createClient({
    baseUrl: `${world.stub.url}/`,
    fetch: async (request) => {
      const path = new URL(request.url).pathname.replace("/v1/session", "");
      const { headers } = request;
      sent.push({
        path,
        proof: headers.get("DPoP"),
        bearer: headers.get("Authorization"),
        body: await request.clone().text(),
      });
      return fetch(request);
    },
    ...options,
  });
  await client.signIn({ identifier: ADA.email, password: ADA.password });
  sent.length = 0;
  return { ...world, client, sent, paths: () => sent.map(({ path }) => path) };
}

describe("the client sends again", () => {
  it("after an expired bearer: whole, with a new proof for the new token", async () => {
    const { client, sent, backend, advance, paths } = await watched({}, { access_token_ttl: 30 });
    const challenge = await client.stepUp("transfer:write");
    await advance(30);
    await challenge.submit(await backend.approve(challenge.token));
    expect(paths()).toEqual(["/stepup/request", "/stepup/continue", "/refresh", "/stepup/continue"]);
    const [, refused, , accepted] = sent;
    expect(accepted.body).toBe(refused.body);
    expect(decodeJwt(accepted.proof).ath).not.toBe(decodeJwt(refused.proof).ath);
  });

  it("after one refresh that all waiting calls share", async () => {
    const { client, advance, paths } = await watched();
    await advance(600);
    await Promise.all(Array.from({ length: 10 }, () => client.stepUp("transfer:write")));
    expect(paths().filter((path) => path === "/refresh")).toHaveLength(1);
  });

  it("only once for each cause", async () => {
    const { stub, client, paths } = await watched();
    await stub.planFailure({ operation: "stepUpRequest", error: "unauthorized", times: 5 });
    await expect(client.stepUp("transfer:write")).rejects.toMatchObject({ code: "unauthorized" });
    await stub.planFailure({ operation: "refreshSession", error: "use_dpop_nonce", times: 5 });
    await expect(client.refresh()).rejects.toMatchObject({ code: "use_dpop_nonce" });
    expect(paths()).toEqual(["/stepup/request", "/refresh", "/stepup/request", "/refresh", "/refresh"]);
  });

  it.each([600, -600, 20 * 86_400])(
    "after the server's clock jumps by %i s, even with a stale nonce",
    async (seconds) => {
      const { client, backend, advance } = await watched({}, { dpop: { require_nonce: true } });
      await advance(seconds);
      await client.refresh();
      await advance(seconds);
      const challenge = await client.stepUp("transfer:write");
      await advance(90);
      await challenge.submit(await backend.approve(challenge.token));
      expect(challenge.currentStep).toBe("approval");
    },
  );

  it("never for a proof that was refused with the clock right", async () => {
    const { stub, client, paths } = await watched({ now: () => 0 });
    await stub.planFailure({ operation: "refreshSession", error: "invalid_dpop_proof" });
    await expect(client.refresh()).rejects.toMatchObject({ code: "invalid_dpop_proof" });
    expect(paths()).toEqual(["/refresh"]);
  });

  it.each([
    ["a connection lost after the step", { disconnect: "after" }, { name: "TypeError" }],
    ["a connection lost before it", { disconnect: "before" }, { name: "TypeError" }],
    ["a 500", { error: "internal" }, { code: "internal" }],
  ])("never after %s", async (_, plan, error) => {
    const { stub, client, backend, paths } = await watched();
    const challenge = await client.stepUp("transfer:write");
    await stub.planFailure({ operation: "stepUpContinue", ...plan });
    await expect(challenge.submit(await backend.approve(challenge.token))).rejects.toMatchObject(error);
    expect(paths()).toEqual(["/stepup/request", "/stepup/continue"]);
  });
});

describe("a change of session", () => {
  const asBob = { identifier: BOB.email, password: BOB.password };

  it("never makes one user's call another's", async () => {
    const held = new EventEmitter();
    const { stub, client } = await watched({
      fetch: async (request) => {
        if (request.url.endsWith("/request") && held.emit("sent")) await once(held, "release");
        return fetch(request);
      },
    });
    const sent = once(held, "sent");
    const adasCall = client.stepUp("transfer:write");
    await sent;
    await client.signOut();
    await client.signIn(asBob);
    held.emit("release");
    await expect(adasCall).rejects.toMatchObject({ code: "unauthorized" });
    expect(await stub.listChallenges()).toEqual([]);
  });

  it("happens in the order of the calls, though they overlap", async () => {
    const { service, client } = await signedIn();
    const held = service.hold("/revoke");
    const both = Promise.all([client.signOut(), client.signIn({ ...LOGIN, identifier: "bob" })]);
    (await held)(refusal(401, "unauthorized"));
    await both;
    expect(decodeJwt(await client.refresh()).sub).toBe("bob");
    await Promise.all([client.signIn(LOGIN), client.signOut()]);
    await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
  });
});

describe("the refresh token", () => {
  it("survives a refresh that fails, whose own error is the one thrown", async () => {
    const { stub, client, advance } = await watched();
    await advance(600);
    await stub.planFailure({ operation: "refreshSession", error: "internal" });
    await expect(client.stepUp("transfer:write")).rejects.toMatchObject({ code: "internal" });
    expect((await client.stepUp("transfer:write")).currentStep).toBe("kyc");
  });

  it("is not lost when refreshes and redemptions overlap", async () => {
    const { stub, client } = await watched();
    const challenges = await Promise.all([1, 2, 3].map(() => stub.reach(client, "transfer:write")));
    const [grants] = await Promise.all([Promise.all(challenges.map((each) => each.redeem())), client.refresh()]);
    expect(grants.map(({ accessToken }) => decodeJwt(accessToken).scope)).toEqual(Array(3).fill("transfer:write"));
    expect((await stub.readJournal({ operation: "refreshSession" })).map(({ status }) => status)).toEqual([
      200, 200, 200, 200,
    ]);
  });

  it.each(["refresh", "redeem"])("is not lost when the caller aborts a %s under way", async (name) => {
    const { service, client, challenge } = await signedIn();
    const held = service.hold("/refresh");
    const abort = new AbortController();
    const call = name === "refresh" ? client.refresh(abort) : challenge.redeem(abort);
    const answer = await held;
    abort.abort(new Error("left the page"));
    await expect(call).rejects.toThrow("left the page");
    answer();
    await client.signOut();
    expect(service.last("/revoke").headers["x-refresh-token"]).toBe("refresh-2");
  });
});

describe("a failure outside the contract", () => {
  it("an abort closes the connection of a call under way", async () => {
    const abort = new AbortController();
    const seen = new EventEmitter();
    const baseUrl = await serve((req) => {
      req.socket.on("close", () => seen.emit("closed"));
      abort.abort();
    });
    const closed = once(seen, "closed");
    const call = createClient({ baseUrl, timeoutMs: Number.POSITIVE_INFINITY }).stepUp("pay", { signal: abort.signal });
    await expect(call).rejects.toMatchObject({ name: "AbortError" });
    await closed;
  });

  it.each([
    [502, "<h1>Bad Gateway</h1>"],
    [500, ""],
    [200, "<html>"],
    [307, ""],
  ])("a proxy's %i is an error that names the status", async (status, body) => {
    const baseUrl = await serve((_req, res) => res.writeHead(status, { Location: "/elsewhere" }).end(body));
    const error = await createClient({ baseUrl })
      .signIn({ identifier: "a", password: "b" })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UnexpectedResponseError);
    expect(error.message).toContain(`answered ${status}`);
  });

  it.each([
    ["a time-out", 1234, "timeOut()"],
    ["an abort", Number.POSITIVE_INFINITY, "abort.abort()"],
  ])("%s closes the connection, even after a garbage collection", async (_, timeoutMs, end) => {
    const script = `
      import { createServer } from "node:http";
      import { createClient } from "stepup-kit/client";
      let timeOut;
      const abort = new AbortController();
      const later = setTimeout;
      globalThis.setTimeout = (act, ms, ...rest) => (ms === 1234 ? (timeOut = act) : later(act, ms, ...rest));
      const server = createServer((req) => {
        gc();
        req.socket.on("close", () => process.exit(7));
        ${end};
      }).listen(0, "127.0.0.1", () => {
        const client = createClient({ baseUrl: "http://127.0.0.1:" + server.address().port, timeoutMs: ${timeoutMs} });
        client.signIn({ identifier: "a", password: "b" }, abort).catch(() => {});
      });`;
    expect((await run(process.execPath, ["--expose-gc", "--input-type=module", "--eval", script])).code).toBe(7);
  });

  it("a body that never ends is a time-out", async () => {
    const baseUrl = await serve((_req, res) => res.write("{"));
    const signIn = createClient({ baseUrl, timeoutMs: 200 }).signIn({ identifier: "a", password: "b" });
    await expect(signIn).rejects.toMatchObject({ name: "TimeoutError", message: expect.stringContaining("200 ms") });
  });
});
