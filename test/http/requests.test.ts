import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { answerOf } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { rawRequest } from "../support/net.js";
import { openWorld } from "../support/world.js";

describe("a request is accepted", () => {
  it.each([
    ["no body and no content type", undefined],
    ["a JSON content type and no body", "application/json"],
  ])("on /refresh with %s", async (_, type) => {
    const { ada } = await openWorld();
    expect((await ada.refresh(undefined, { headers: { "Content-Type": type } })).outcome).toBe("200");
  });

  it("with a charset, and with fields and headers that the spec does not know", async () => {
    const { ada, backend } = await openWorld();
    const token = await ada.challenge();
    const fields = { verification_token: await backend.approve(token), dispatch_id: "d", passkey_assertion: 5 };
    const headers = {
      "Content-Type": "Application/JSON; charset=UTF-8",
      "X-Device-Id": "1",
      "Prelude-Unheard-Of": "p",
    };
    expect((await ada.continue(token, fields, { headers })).outcome).toBe("200");
  });
});

describe("a request is refused in the contract's form", () => {
  const padded = (bytes: number) => `{"challenge_token":"${"x".repeat(bytes - 46)}","verification_token":""}`;

  it.each([
    ["broken JSON", { raw: "{" }, /JSON/],
    ["no body", { raw: "" }, /body/],
    ["a JSON null", { raw: "null" }, /object/],
    [
      "no evidence",
      { raw: '{"challenge_token":"x"}' },
      /verification_token is required, or body\/passkey_assertion is required/,
    ],
    ["another media type", { headers: { "Content-Type": "text/plain" } }, /application\/json/],
    ["a body over 64 KB", { raw: padded(65_537) }, /65536|64 K/],
    ["deep nesting", { raw: `{"a":${"[".repeat(65)}${"]".repeat(65)}}` }, /64 levels/],
    ["headers over 32 KB", { headers: { "X-Pad": "x".repeat(33_000) } }, /headers are larger than 32 KB/],
  ])("for %s", async (_, twist, reason) => {
    const { ada } = await openWorld();
    expect(await ada.continue("x", "y", twist)).toMatchObject({
      outcome: "400 bad_request",
      reason: expect.stringMatching(reason),
    });
  });

  it("only past the body limit, which also holds after inflating", async () => {
    const { stub, ada } = await openWorld();
    expect((await ada.continue("x", "y", { raw: padded(65_536) })).outcome).toBe("400 invalid_challenge_token");
    const headers = { ...ada.bearer, "Content-Type": "application/json", "Content-Encoding": "gzip" };
    const response = await checkedFetch(`${stub.url}/v1/session/stepup/continue`, {
      method: "POST",
      headers,
      body: gzipSync(padded(20e6)),
    });
    expect((await answerOf(response)).outcome).toBe("400 bad_request");
  });

  it("for another method or an unknown path", async () => {
    const { stub, ada } = await openWorld();
    const wrongMethod = await answerOf(await checkedFetch(`${stub.url}/v1/session/stepup/continue`));
    expect([wrongMethod.outcome, wrongMethod.headers.get("Allow")]).toEqual(["405 method_not_allowed", "POST"]);
    for (const path of ["/nothing", "/%zz"]) expect((await ada.post(path)).outcome).toBe("404 not_found");
    expect((await answerOf(await checkedFetch(`${stub.url}/_stub/%zz`))).outcome).toBe("404 not_found");
  });

  it.each([
    ["/login/oauth/google/authorize", {}, "Login by OAuth"],
    ["/login/saml/initiate", {}, "Login by SAML"],
  ])("for %s, which is out of scope", async (path, body, subject) => {
    const { ada } = await openWorld();
    expect((await ada.post(path, body)).reason).toContain(`${subject} is out of scope`);
  });

  it("when it is not HTTP, or has an odd Host or Expect", async () => {
    const { stub } = await openWorld();
    const socket = connect(Number(new URL(stub.url).port), "127.0.0.1");
    await once(socket, "connect");
    expect((await socket.end("HELLO\r\n\r\n").toArray()).join("")).toMatch(/^HTTP\/1.1 400 .*"code":"bad_request"/s);
    for (const headers of [{ Host: "a b:99999" }, { Expect: "wonders" }]) {
      expect((await answerOf(await rawRequest(`${stub.url}/v1/session/refresh`, { headers }))).outcome).toBe(
        "401 unauthorized",
      );
    }
  });
});

describe("CORS", () => {
  const preflight = (url: string, Origin: string) =>
    checkedFetch(`${url}/v1/session/stepup/continue`, {
      method: "OPTIONS",
      headers: {
        Origin,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "dpop,x-device-id",
      },
    });

  it.each(["http://localhost:5173", "https://127.0.0.1", "http://[::1]:8000", "https://app.test"])(
    "lets %s in, with credentials",
    async (Origin) => {
      const { stub, ada } = await openWorld({ allowed_origins: ["https://APP.test:443"] });
      const { status, headers } = await preflight(stub.url, Origin);
      expect([status, headers.get("Access-Control-Allow-Headers")]).toEqual([204, "dpop,x-device-id"]);
      const refused = (await ada.post("/refresh", undefined, { headers: { Origin } })).headers;
      expect(refused.get("Access-Control-Allow-Origin")).toBe(Origin);
      expect(refused.get("Access-Control-Allow-Credentials")).toBe("true");
      expect(refused.get("Access-Control-Expose-Headers")).toBe(
        "Date,DPoP-Nonce,Retry-After,X-Refresh-Token,X-Refresh-Token-Expires-At,X-Verification-Token,X-Stub-Reason",
      );
    },
  );

  it.each(["https://evil.test", "http://localhost.evil.test", "http://app.test", "null"])(
    "keeps %s out, and logs why",
    async (Origin) => {
      const { stub, ada, log } = await openWorld({ allowed_origins: ["https://app.test"] });
      const answers = [
        await preflight(stub.url, Origin),
        await ada.post("/refresh", undefined, { headers: { Origin } }),
      ];
      expect(answers.map(({ headers }) => headers.get("Access-Control-Allow-Origin"))).toEqual([null, null]);
      expect(log.slice(-2)).toEqual(Array(2).fill(expect.stringContaining("neither loopback nor in allowed_origins")));
    },
  );
});
