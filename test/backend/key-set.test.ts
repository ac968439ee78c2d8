import { generateKeyPairSync } from "node:crypto";
import { createVerifier } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { Actor, ADA } from "../support/actor.js";
import { direct } from "../support/world.js";
import {
  accessKey,
  accessToken,
  challengeKey,
  challengeToken,
  edKey,
  keyOf,
  nextKey,
  openService,
  RSA,
  verdict,
} from "./service.js";

const pass = (ms: number) => vi.setSystemTime(Date.now() + ms);
const good = accessToken();
const withKid = (kid: string) => challengeToken({}, { kid });
const hundred = (prefix: string) => Array.from({ length: 100 }, (_, n) => withKid(prefix + String(n).padStart(2, "0")));

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

describe("choosing a key", () => {
  it("a token with no kid passes beside one key, and is the sender's fault beside two", async () => {
    const token = accessToken({}, { kid: undefined });
    const [one, two] = [await openService(), await openService()];
    one.service.keys = [accessKey.jwk, accessKey.jwk, { ...nextKey.jwk, alg: "PS256" }, challengeKey.jwk];
    two.service.keys = [accessKey.jwk, nextKey.jwk];
    expect(await verdict(one.verifyAccessToken(token))).toBe("ok");
    expect(await verdict(two.verifyAccessToken(token))).toMatch(/^401 .*does not choose among/);
    expect(await verdict(two.verifyAccessToken(accessToken({}, {}, nextKey)))).toBe("ok");
  });

  it("entries that are no keys do not spoil the set", async () => {
    const { service, verifyAccessToken } = await openService();
    service.keys = [null, "x", { kty: "oct", k: "AA" }, { kty: "RSA", kid: accessKey.kid }, accessKey.jwk];
    expect(await verdict(verifyAccessToken(good))).toBe("ok");
  });

  it.each([
    ["for encryption", { use: "enc" }],
    ["for other operations", { key_ops: ["encrypt"] }],
    ["with operations that are no list", { key_ops: "never verify" }],
    ["for another algorithm", { alg: "PS256" }],
    ["with its private part", RSA.privateKey.export({ format: "jwk" })],
    ["with 1024 bits", keyOf(accessKey.kid, generateKeyPairSync("rsa", { modulusLength: 1024 })).jwk],
  ])("a key published %s is not used", async (_, members) => {
    const { service, verifyAccessToken } = await openService();
    service.keys = [{ ...accessKey.jwk, ...members }];
    expect(await verdict(verifyAccessToken(good))).toMatch(/^401 .*no usable key/);
  });
});

describe("fetching", () => {
  it("keys are kept for ten minutes, and then a withdrawn one stops working", async () => {
    const { service, verifyAccessToken } = await openService();
    await Promise.all([verifyAccessToken(good), verifyAccessToken(good)]);
    service.keys = [nextKey.jwk];
    pass(600_000);
    expect([await verdict(verifyAccessToken(good)), service.fetches]).toEqual(["ok", 1]);
    pass(1);
    expect(await verdict(verifyAccessToken(good))).toMatch(/^401 /);
  });

  it("a new key works at once, however often it happens", async () => {
    const { service, verifyChallengeToken } = await openService();
    for (let round = 0; round < 10; round++) {
      const key = edKey(`key-${round}`);
      service.challengeKeys = [key.jwk];
      expect(await verdict(verifyChallengeToken(challengeToken({}, {}, key)))).toBe("ok");
    }
  });

  it("a key that was published during a fetch works too", async () => {
    const { service, verifyAccessToken } = await openService();
    const second = new Promise((resolve) => {
      service.answer = (_req, res) => {
        [service.answer, service.keys] = [undefined, [nextKey.jwk]];
        resolve(verdict(verifyAccessToken(accessToken({}, {}, nextKey))));
        setImmediate(() => res.end(JSON.stringify({ keys: [accessKey.jwk] })));
      };
    });
    expect([await verdict(verifyAccessToken(good)), await second]).toEqual(["ok", "ok"]);
  });

  it("100 made-up ids cause one fetch when they come together", async () => {
    const { service, verifyChallengeToken } = await openService();
    await Promise.allSettled(hundred("x").map((token) => verifyChallengeToken(token)));
    expect(service.fetches).toBe(1);
  });

  it("ids like the service's cause four fetches and then one a second, which is all that a new key waits", async () => {
    const { service, verifyChallengeToken } = await openService();
    const flood = async () => {
      for (const token of hundred("made-up-x")) expect(await verdict(verifyChallengeToken(token))).toMatch(/^401 /);
      return service.fetches;
    };
    await verifyChallengeToken(challengeToken());
    pass(60_000);
    expect(await flood()).toBe(1 + 4);
    expect(await verdict(verifyChallengeToken(challengeToken()))).toBe("ok");
    const key = edKey("challenge-2");
    service.challengeKeys = [key.jwk];
    pass(1000);
    expect(await flood()).toBe(1 + 4 + 1);
    expect(await verdict(verifyChallengeToken(challengeToken({}, {}, key)))).toBe("ok");
  });

  it("a clock that goes back neither keeps old keys nor stops fetches", async () => {
    const { service, verifyChallengeToken } = await openService();
    for (const token of hundred("made-up-x").slice(0, 10)) await verdict(verifyChallengeToken(token));
    service.challengeKeys = [];
    pass(-3_600_000);
    const before = service.fetches;
    expect(await verdict(verifyChallengeToken(challengeToken()))).toMatch(/^401 /);
    expect(service.fetches).toBe(before + 1);
  });

  it("a restarted stub works at once, even right after 100 made-up ids", async () => {
    const config = { users: [ADA], stepup: { allowed_scopes: [direct("pay", [])] } };
    let stub = await startStub({ config });
    onTestFinished(() => stub.stop());
    const fetcher = vi.fn((url: string) => fetch(stub.url + new URL(url).pathname));
    const { verifyChallengeToken } = createVerifier({ baseUrl: stub.url, fetch: fetcher });
    const verifyOwn = async () =>
      verifyChallengeToken(await (await (await Actor.create(stub)).signIn()).challenge("pay"));
    await verifyOwn();
    for (const token of hundred("made-up-")) await verdict(verifyChallengeToken(token));
    expect(fetcher).toHaveBeenCalledTimes(1 + 4);
    await stub.stop();
    stub = await startStub({ config });
    expect((await verifyOwn()).sub).toBe(ADA.id);
  });
});

describe("an outage", () => {
  it.each([
    ["a 503", (_req, res) => res.writeHead(503).end(JSON.stringify({ keys: [accessKey.jwk] })), /answered 503/],
    ["a page", (_req, res) => res.end("<html>Sign in to the Wi-Fi</html>"), /not JSON/],
    ["other JSON", (_req, res) => res.end('{"keys":{}}'), /has no list of keys/],
    ["null", (_req, res) => res.end("null"), /has no list of keys/],
    ["a redirect", (_req, res) => res.writeHead(302, { Location: "/elsewhere" }).end(), /redirects are not followed/],
    ["too much", (_req, res) => res.end(" ".repeat(300_000)), /more than 256 KB/],
    ["a lost connection", (req) => req.socket.destroy(), /could not be fetched/],
  ])("%s is a 500, until it ends", async (_, answer, message) => {
    const { service, verifyAccessToken } = await openService();
    service.answer = answer;
    const error = await verifyAccessToken(good).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "internal", status: 500, message: expect.stringMatching(message) });
    expect(error.headers).toEqual({});
    service.answer = undefined;
    expect(await verdict(verifyAccessToken(good))).toBe("ok");
    expect(await verdict(verifyAccessToken(accessToken({}, {}, nextKey)))).toMatch(/^401 /);
  });

  it("an answer that never ends is given five seconds", async () => {
    const { service, verifyAccessToken } = await openService();
    vi.useRealTimers().useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    service.answer = (_req, res) => res.write("{", () => vi.advanceTimersByTime(5000));
    expect(await verdict(verifyAccessToken(good))).toMatch(/^500 .*no whole answer within 5 s/);
  });

  it("leaves known keys working while they are fresh, and is not made worse by each call", async () => {
    const { service, verifyAccessToken } = await openService();
    await verifyAccessToken(good);
    service.answer = (_req, res) => res.writeHead(429).end();
    expect(await verdict(verifyAccessToken(accessToken({}, {}, nextKey)))).toMatch(/^500 /);
    expect(await verdict(verifyAccessToken(good))).toBe("ok");
    pass(600_001);
    for (let call = 0; call < 20; call++) expect(await verdict(verifyAccessToken(good))).toMatch(/^500 .*429/);
    expect(service.fetches).toBe(2 + 4);
  });
});
