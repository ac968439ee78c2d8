import { constants, createPublicKey, verify } from "node:crypto";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { describe, expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, json, openWorld } from "../support/world.js";

describe("a direct scope", () => {
  it("is decided by the first entry whose identifier type the user holds", async () => {
    const { ada, signIn } = await openWorld({
      scopes: [
        direct("s", [], { identifier_types: ["phone_number"] }),
        direct("s", [], { identifier_types: ["email_address"], status: "block" }),
        direct("phones", [], { identifier_types: ["phone_number"] }),
      ],
    });
    const bob = await signIn(BOB);
    const { body } = await ada.request("s");
    expect(body.status).toBe("continue");
    expect(decodeJwt(body.challenge_token)).toMatchObject({ current_step: "completed", steps: [] });
    expect((await bob.request("s")).body).toEqual({ status: "block" });
    expect((await bob.request("phones")).outcome).toBe("403 direct_scope_identifier_mismatch");
    expect((await bob.request("other")).outcome).toBe("403 scope_not_allowed");
  });

  it("falls back on the scope's hook", async () => {
    const { ada, signIn } = await openWorld({ scopes: [direct("hooked", [], { identifier_types: ["phone_number"] })] });
    expect((await ada.request("hooked")).body.status).toBe("continue");
    expect((await (await signIn(BOB)).request("hooked")).body.status).toBe("block");
  });

  it("may list a step twice, which must then be passed twice", async () => {
    const { ada, pass } = await openWorld({ scopes: [direct("s", ["approval", "approval"])] });
    const once = await pass(await ada.challenge("s"));
    expect((await ada.refresh(once)).outcome).toBe("400 step_not_completed");
    expect((await ada.refresh(await pass(once))).outcome).toBe("200");
  });

  it("needs a step-up configuration", async () => {
    const { ada } = await openWorld({ stepup: undefined });
    expect((await ada.request("s")).outcome).toBe("422 not_configured");
  });
});

it.each([
  [{ a: "", b: "", c: "", d: "é".repeat(32), twelve_chars: "" }, "200"],
  [{ "a.B:c-1_": "", identifier: "x".repeat(32) }, "200"],
  [{ "a b": "" }, "400 invalid_metadata"],
  [{ é: "" }, "400 invalid_metadata"],
  [{ "": "" }, "400 invalid_metadata"],
  [{ a: "", b: "", c: "", d: "", e: "", f: "" }, "400 invalid_metadata"],
  [{ thirteen_char: "" }, "400 invalid_metadata"],
  [{ a: "x".repeat(33) }, "400 invalid_metadata"],
  [{ identifier: "x".repeat(33) }, "400 invalid_metadata"],
  [{ amount: 5 }, "400 invalid_metadata"],
  [["a"], "400 bad_request"],
])("metadata %# is held to its limits", async (metadata, outcome) => {
  const { ada } = await openWorld();
  expect((await ada.request("transfer:write", metadata)).outcome).toBe(outcome);
});

it("takes an identifier of 320 characters on a register scope", async () => {
  const { ada } = await openWorld();
  const register = (length: number) =>
    ada.request("prld:email:register", { identifier: `${"a".repeat(64)}@`.padEnd(length, "b") });
  expect([(await register(320)).outcome, (await register(321)).outcome]).toEqual(["200", "400 invalid_metadata"]);
});

describe("a delegated scope", () => {
  const REVIEW = { status: "review", granted_for: 60, grant_mode: "session-bound", steps: [{ order: 1, key: "kyc" }] };

  it("is decided by a signed call to the hook", async () => {
    const { stub, ada, backend, pass } = await openWorld();
    let call: { body: Buffer; headers: Record<string, string> };
    backend.hook = async (req, res) => {
      call = { body: Buffer.concat(await req.toArray()), headers: req.headers };
      json({ ...REVIEW, note: "unknown fields are fine" }, "Application/JSON; charset=utf-8")(req, res);
    };
    const { body } = await ada.request(
      "hooked",
      { amount: "5 €" },
      { headers: { "User-Agent": "Mozilla/5.0 (Android)" } },
    );

    expect(JSON.parse(call.body.toString())).toEqual({
      scope_requested: "hooked",
      user_id: ADA.id,
      identifiers: [
        { type: "email_address", value: ADA.email },
        { type: "phone_number", value: ADA.phone },
      ],
      signals: { user_agent: "Mozilla/5.0 (Android)", platform: "WEB", ip: "127.0.0.1" },
      metadata: { amount: "5 €" },
    });
    const { keys } = await (await checkedFetch(`${stub.url}/.well-known/jwks.json`)).json();
    const { kid } = decodeProtectedHeader(ada.accessToken);
    expect(keys).toMatchObject([{ kid, alg: "RS256" }]);
    expect(call.headers).toMatchObject({
      "x-webhook-signature-key-id": kid,
      "user-agent": "Prelude-SessionStepUpHook/1.0",
    });
    const key = createPublicKey({ format: "jwk", key: keys[0] });
    const [, signature] = /^rsassa-pss-sha256=([\w-]+)$/.exec(call.headers["x-webhook-signature"]);
    const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
    expect(verify("sha256", call.body, pss, Buffer.from(signature, "base64url"))).toBe(true);

    await ada.refresh(await pass(body.challenge_token));
    await ada.refresh();
    expect(ada.scopes).toEqual(["hooked"]);
  });

  it("is granted with a warning when the hook gives no duration, or a grant that cannot work", async () => {
    const { stub, ada, backend } = await openWorld();
    const scope = "prld:passkey:write";
    await stub.setStepUp({
      jwks_url: backend.url,
      allowed_scopes: [{ scope, mode: "delegated", delegated: { delegation_hook: `${backend.url}/hook` } }],
    });
    for (const [answer, warnings] of [
      [{ granted_for: 0 }, [/granted_for: .*invalid_granted_for/]],
      [{ granted_for: undefined }, [/granted_for/]],
      [{ grant_mode: "single-use" }, [/grant_mode: .*cannot register a passkey/]],
      [{}, []],
    ] as const) {
      backend.hook = json({ status: "continue", granted_for: 1, grant_mode: "session-bound", ...answer });
      await ada.challenge(scope);
      const [entry] = await stub.readJournal({ limit: 1 });
      expect(entry?.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
    }
  });

  it("is blocked whatever else a block says", async () => {
    const { ada, backend } = await openWorld();
    backend.hook = json({ status: "block", grant_mode: "", steps: null });
    expect((await ada.request("hooked")).body).toEqual({ status: "block" });
  });

  it.each([
    ["request_failed", (req) => req.socket.destroy(), /could not be fetched/],
    ["request_failed", () => {}, /no whole answer within 5 s/],
    ["invalid_status_code", (_req, res) => res.writeHead(500).end(JSON.stringify(REVIEW)), /answered 500/],
    [
      "invalid_status_code",
      (_req, res) => res.writeHead(307, { Location: "/jwks" }).end(),
      /redirects are not followed/,
    ],
    [
      "invalid_status_code",
      (_req, res) => res.writeHead(401).end('{"message":"bad\nsignature"}'),
      /answered 401, not 200; its body begins "{\\"message\\":\\"bad signature/,
    ],
    [
      "invalid_status_code",
      (_req, res) => res.writeHead(500).end(`<!DOCTYPE html><style>${"p{}".repeat(99)}</style><pre>No table</pre>`),
      /its body begins "No table"\.$/,
    ],
    ["invalid_status_code", (_req, res) => res.writeHead(502).write("x".repeat(9000)), /502.*"x{119}\.\.\.\.$/],
    ["invalid_status_code", (req, res) => res.writeHead(503).write("Cut", () => req.socket.end()), /answered 503/],
    ["response_decode_failed", (_req, res) => res.end("OK"), /not JSON; its body begins "OK"/],
    ["response_decode_failed", json({ ...REVIEW, pad: "x".repeat(65_536) }), /more than 64 KB/],
    ["response_decode_failed", json(REVIEW, "text/plain"), /Content-Type "text\/plain"; send application\/json/],
    ["response_decode_failed", (_req, res) => res.end(JSON.stringify(REVIEW)), /no Content-Type/],
    ["invalid_status", json({ ...REVIEW, status: "allow" }), /"allow", but must be one of continue, review, block/],
    ["invalid_status", json({}), /status: is missing/],
    ["missing_steps", json({ ...REVIEW, steps: [] }), /at least one step/],
    ["invalid_granted_for", json({ ...REVIEW, granted_for: 86_401 }), /granted_for: must be at most 86400/],
    ["invalid_granted_for", json({ ...REVIEW, granted_for: "60" }), /granted_for: must be a/],
    ["invalid_grant_mode", json({ ...REVIEW, grant_mode: "forever" }), /"forever"/],
    ["invalid_grant_mode", json({ status: "continue" }), /grant_mode: is missing/],
    [
      "invalid_step",
      json({ ...REVIEW, steps: [{ order: 1, key: "selfie" }] }),
      /steps\[0\].key: "selfie" is neither in step_keys/,
    ],
    ["invalid_step", json({ ...REVIEW, steps: [{ order: 1, key: "kyc", expiration_duration: -1 }] }), /at least 0/],
    ["invalid_step", json({ ...REVIEW, steps: [...REVIEW.steps, ...REVIEW.steps] }), /order 1 too/],
    [
      "invalid_step",
      json({ ...REVIEW, steps: Array.from({ length: 21 }, (_, order) => ({ order, key: "kyc" })) }),
      /at most 20/,
    ],
    ["invalid_response", json([REVIEW]), /must be a mapping/],
    ["invalid_response", json(null), /must be a mapping/],
    ["invalid_response", json({ ...REVIEW, status: "continue" }), /would be skipped/],
    [
      "invalid_step",
      (_req, res) =>
        res
          .setHeader("Content-Type", "application/json")
          .end(`{"status":"review","steps":${"[".repeat(30_000)}${"]".repeat(30_000)}}`),
      /steps/,
    ],
  ])("grants nothing after %s (%#)", async (failure, hook, problem) => {
    const { stub, ada, backend } = await openWorld();
    backend.hook = hook;
    const { outcome, reason } = await ada.request("hooked");
    expect(outcome).toBe("500 internal");
    expect(reason).toMatch(RegExp(`^${failure}: the hook at ${backend.url}/hook `));
    expect(reason).toMatch(problem);
    expect([await stub.listChallenges(), backend.keyFetches]).toEqual([[], 0]);
  });
});
