import { describe, expect, it, vi } from "vitest";
import { freePort } from "../support/net.js";
import { firstKey, openWorld, secondKey, stepUpConfig } from "../support/world.js";

describe("the app's key set", () => {
  it("is cached for ten minutes of the stub's clock", async () => {
    const { ada, backend, pass, advance } = await openWorld({ access_token_ttl: 3600 });
    await pass(await ada.challenge());
    backend.keys = [secondKey];
    await advance(599);
    await pass(await ada.challenge());
    expect(backend.keyFetches).toBe(1);
    await advance(1);
    await expect(pass(await ada.challenge())).rejects.toThrow(/kid "first", which is not in the key set/);
  });

  it("is fetched again at once for a key that was just rotated in, once for many calls", async () => {
    const { ada, backend, pass } = await openWorld();
    await pass(await ada.challenge());
    const tokens = await Promise.all(Array.from({ length: 10 }, () => ada.challenge()));
    const approvals = await Promise.all(tokens.map((token) => backend.approve(token, {}, secondKey)));
    backend.keys = [firstKey, secondKey];
    const answers = await Promise.all(tokens.map((token, index) => ada.continue(token, approvals[index])));
    expect(answers.map(({ outcome }) => outcome)).toEqual(Array(10).fill("200"));
    expect(backend.keyFetches).toBe(2);
  });

  it("finds a key that was added while an earlier fetch was under way", async () => {
    const { ada, backend, pass } = await openWorld();
    const serveNow = backend.jwks;
    let release: (() => void) | undefined;
    backend.jwks = (_req, res) => {
      release = () => res.end(JSON.stringify({ keys: [firstKey.jwk] }));
    };
    const early = pass(await ada.challenge());
    await vi.waitUntil(() => release, 10_000);
    Object.assign(backend, { jwks: serveNow, keys: [firstKey, secondKey] });
    const token = await ada.challenge();
    const late = ada.continue(token, await backend.approve(token, {}, secondKey));
    // A few whole calls give the late one time to join the fetch.
    for (let call = 0; call < 5; call++) await ada.challenge();
    release?.();
    await early;
    expect((await late).outcome).toBe("200");
  });

  it.each([
    ["is not JSON", (res) => res.end("<html>"), /not JSON/],
    ["has no keys", (res) => res.end("{}"), /not of the form/],
    ["redirects", (res) => res.writeHead(302, { Location: "/hook" }).end(), /302.*redirects are not followed/],
    ["is too large", (res) => res.end(" ".repeat(257 * 1024)), /more than 256 KB/],
    ["has too many keys", (res) => res.end(JSON.stringify({ keys: Array(101).fill({}) })), /more than 100 keys/],
    ["never ends", (res) => res.write("{"), /no whole answer within 5 s/],
  ])("that %s gives internal, and the same tokens work once it is mended", async (_, answer, reason) => {
    const { ada, backend } = await openWorld();
    const token = await ada.challenge();
    const verification = await backend.approve(token);
    const mended = backend.jwks;
    backend.jwks = (_req, res) => answer(res);
    expect(await ada.continue(token, verification)).toMatchObject({
      outcome: "500 internal",
      reason: expect.stringMatching(reason),
    });
    backend.jwks = mended;
    expect((await ada.continue(token, verification)).outcome).toBe("200");
  });

  it("names a backend that is not running, and a configuration with no jwks_url", async () => {
    const { stub, ada, pass } = await openWorld();
    const config = stepUpConfig(`http://127.0.0.1:${await freePort()}`);
    await stub.setStepUp(config);
    await expect(pass(await ada.challenge())).rejects.toThrow(/500 internal.*ECONNREFUSED/);
    await stub.setStepUp({ ...config, jwks_url: undefined });
    await expect(pass(await ada.challenge())).rejects.toThrow(/400 invalid_verification_token.*no jwks_url/);
  });

  it("may hold keys of other kinds, which sign nothing", async () => {
    const { ada, backend, pass } = await openWorld();
    const keys = [{ kty: "EC", kid: "first" }, firstKey.jwk, { ...secondKey.jwk, use: "enc" }];
    backend.jwks = (_req, res) => res.end(JSON.stringify({ keys }));
    const token = await pass(await ada.challenge());
    expect((await ada.continue(token, await backend.approve(token, {}, secondKey))).reason).toMatch(
      /not offer for RS256/,
    );
  });
});
