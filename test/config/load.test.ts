import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import fc from "fast-check";
import { loadConfig } from "stepup-kit/server";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { configSchema } from "../../server/config/schema.js";
import { root, tempFile } from "../support/process.js";

const DEMO = readFileSync(join(root, "server/config/demo.yaml"), "utf8").replace("Identity check", "Identité ✓");
const load = (content: string | Buffer, name = "stub.yaml") => loadConfig(tempFile(name, content));
const utf16 = (text: string) => Buffer.from(text, "utf16le");

describe("a configuration as people save it", () => {
  it.each([
    ["a byte-order mark", `\ufeff${DEMO}`],
    ["CRLF", DEMO.replaceAll("\n", "\r\n")],
    ["UTF-16 LE", utf16(`\ufeff${DEMO}`)],
    ["UTF-16 BE", utf16(`\ufeff${DEMO}`).swap16()],
    ["an unquoted phone number", DEMO.replace('"+15555550100"', "+15555550100")],
    ["an email address in capitals", DEMO.replace("ada@example.com", "Ada@Example.COM")],
    ["keys with nothing after them", `${DEMO}dpop:\nrate_limit:\nallowed_origins:\n`],
    ["JSON with tabs", JSON.stringify(parse(DEMO), null, "\t")],
  ])("with %s reads like a clean one", (_, content) => {
    expect(load(content)).toEqual(load(DEMO));
  });

  it("keeps unquoted text as it was typed", () => {
    expect(load("otp_code: 012345\napp_id: 0x1F")).toMatchObject({ otp_code: "012345", app_id: "0x1F" });
    const numberLike = fc.oneof(
      fc.stringMatching(/^[+-]?\d{1,22}(\.\d{0,3})?(e\d)?$/),
      fc.constantFrom("true", "False", ".inf", "0o17"),
    );
    const kept = (text: string) => load(`users:\n  - password: ${text}`).users[0].password === text;
    fc.assert(fc.property(numberLike, kept), { seed: 12_345, numRuns: 50 });
  });

  it("counts a null as absent at the deepest place there is", () => {
    const scope =
      "{ scope: a, mode: direct, direct: { status: review, steps: [{ order: 1, key: verify_sms, expiration_duration: ~ }] } }";
    const { stepup } = load(`stepup: { config: { allowed_scopes: [${scope}] } }`);
    expect(stepup.allowed_scopes[0].direct.steps).toStrictEqual([{ order: 1, key: "verify_sms" }]);
  });

  it("may be empty, use anchors, or be its own resolved output", () => {
    expect(load("# nothing yet\n")).toMatchObject({
      app_id: "demo",
      users: [],
      access_token_ttl: 600,
      dpop: { require_challenge_jti: false, require_ath: false, require_nonce: false },
      passkey: { rp_id: "localhost" },
      allowed_origins: [],
    });
    const { users } = load("users:\n  - &base { password: 007 }\n  - { <<: *base, email: b@example.com }");
    expect(users).toEqual([
      { id: "usr_1", password: "007" },
      { id: "usr_2", password: "007", email: "b@example.com" },
    ]);
    expect(load(JSON.stringify(load(DEMO)), "stub.json")).toEqual(load(DEMO));
  });
});

describe("a wrong configuration gets file, line and cause", () => {
  const laughs = Array.from({ length: 12 }, (_, n) => `k${n + 1}: &k${n + 1} [${`*k${n},`.repeat(9)}]`).join("\n");

  it.each([
    ["app_id: a\nuser: []", ":2:1: user: unknown key"],
    [DEMO.replace("granted_for", "granted_fro"), ":17:9: stepup.allowed_scopes[0].direct.granted_fro: unknown key"],
    [
      DEMO.replace("order: 2, key: manager_approval", "order: 2, key: selfie"),
      ':21:25: stepup.allowed_scopes[0].direct.steps[1].key: "selfie" is neither in step_keys',
    ],
    [
      "users:\n  - email: a@example.com\n  - email: A@example.com",
      ':3:5: users[1].email: duplicate user: users[0] has "a@example.com" too',
    ],
    ["users:\n  - id: a\n  - id: a", ":3:5: users[1].id: duplicate user"],
    ["users:\n  - phone: 5555550100", ":2:5: users[0].phone: must be in E.164 form"],
    ["rate_limit:\n  requests: 5", ":1:1: rate_limit.per_seconds: is missing"],
    ["access_token_ttl: 10m", ":1:1: access_token_ttl: must be a"],
    [
      "stepup:\n  allowed_scopes:\n    - { scope: a, mode: manual }",
      ':3:19: stepup.allowed_scopes[0].mode: must be "direct", "delegated" or "managed"',
    ],
    [
      "stepup:\n  allowed_scopes:\n    - { scope: a, mode: managed }",
      ':3:19: stepup.allowed_scopes[0].mode: "managed" is the mode of',
    ],
    ["stepup:\n  step_keys: [{ key: completed }]", ":2:17: stepup.step_keys[0].key:"],
    ["stepup:\n  jwks_url: localhost:3000/keys", ":2:3: stepup.jwks_url: must be an http://"],
    ["allowed_origins: [https://app.test/login]", ":1:19: allowed_origins[0]: must be an origin"],
    ["app_id: a\napp_id: b", ':2:1: the key "app_id" is repeated'],
    ["users:\n  - password: !secret", ":2:15: Unresolved tag"],
    ["users: [\n", ":2:1: "],
    ["dpop: {require_ath:true}", ":1:8: dpop.require_ath:true: unknown key; a colon needs a space after it"],
    ["users: [{ password: one,two }]", ":1:25: users[0].two: unknown key"],
    ["jwks_url: http://localhost", ":1:1: jwks_url: unknown key; it belongs under stepup"],
    ["```yaml\napp_id: a\n```", ":1:1: this is Markdown"],
    ['// mine\n{ "app_id": "a" }', ":1:1: // begins no comment"],
    ["app_id: a\n---\napp_id: b", ":2:1: a second document begins here"],
    ["- a", ":1:1: the top level: must be a mapping"],
    ["users: &u [*u]", ":1:12: the alias *u is inside its own anchor"],
    ["users:\n  - password: *secret", ":2:15: the alias *secret has no anchor before it"],
    ["users:\n  - &a { id: a }\n  - *a", ":2:10: users[1].id: duplicate user"],
    ["dpop: { <<: 1 }", ":1:9: << can merge only mappings"],
    ["[a]: 1", ":1:1: a key must be text"],
    ["__proto__: { app_id: a }", ":1:1: __proto__: unknown key"],
    [`k0: &k0 x\n${laughs}`, ":8:10: the aliases stand for more than 8 MB"],
    ["[".repeat(100_000), ":1:101: it is nested too deeply"],
    [Buffer.from("app_id: a\n# caf\xe9", "latin1"), ":2"],
    [`#${"x".repeat(1024 * 1024)}`, ""],
  ])("%#", (content, expected) => {
    const file = tempFile("stub.yaml", content);
    expect(() => loadConfig(file)).toThrow(
      expect.objectContaining({ name: "SetupError", message: expect.stringContaining(file + expected) }),
    );
  });
});

describe("the JSON Schema for editors", () => {
  const path = join(root, "server/config/config.schema.json");

  it("is current (`npm test -- config --update` rewrites it)", async () => {
    const schema = z.toJSONSchema(configSchema, { io: "input", target: "draft-7" });
    await expect(`${JSON.stringify({ title: "stepup-kit configuration", ...schema }, null, 2)}\n`).toMatchFileSnapshot(
      path,
    );
  });

  it("accepts the demo, and catches an unknown key", () => {
    const validate = new Ajv().compile(JSON.parse(readFileSync(path, "utf8")));
    expect([validate(parse(DEMO)), validate({ dpop: { require_all: true } })]).toEqual([true, false]);
  });
});
