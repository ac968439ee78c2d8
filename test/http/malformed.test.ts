import { Agent } from "node:http";
import fc from "fast-check";
import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader } from "jose";
import { expect, it, onTestFinished } from "vitest";
import { sha256, startOtpLogin } from "../api/account.js";
import { ADA, signRaw } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { expectInSpec } from "../support/conformance.js";
import { rawRequest } from "../support/net.js";
import { direct, firstKey, openWorld } from "../support/world.js";

const RUNS = 10_000;
const DEEP = "<deeply nested>";

const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.string({ unit: "binary" }),
  fc.constantFrom(
    null,
    "",
    -1,
    1e308,
    0.5,
    "\ud800",
    "__proto__",
    "x".repeat(5000),
    { refused: "internal" },
    { toString: 1, valueOf: 1 },
    DEEP,
    undefined,
  ),
);

const mutation = fc.record({
  call: fc.nat(),
  kind: fc.constantFrom("field", "field", "claim", "claim", "header", "splice", "splice", "http header", "bytes"),
  target: fc.nat(),
  member: fc.nat(),
  junk,
  text: fc.string({ maxLength: 40 }),
  bytes: fc.uint8Array({ maxLength: 40 }),
});
type Mutation = typeof mutation extends fc.Arbitrary<infer Value> ? Value : never;

const pick = <T>(list: T[], index: number) => list[index % list.length];
const toJson = (value: unknown) => JSON.stringify(value).replace(`"${DEEP}"`, "[".repeat(9000) + "]".repeat(9000));
const toQuery = (fields: object) =>
  new URLSearchParams(
    Object.entries(fields).map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]),
  );
const encode = (value: unknown) => Buffer.from(toJson(value)).toString("base64url");

/** Every `[holder, key]` in a structure. */
function slots(holder: object): [object, string][] {
  return Object.entries(holder).flatMap(([key, value]) => [
    [holder, key],
    ...(typeof value === "object" ? slots(value) : []),
  ]);
}

it(`${RUNS} malformed requests and tokens give no crash, no 500 and no answer outside the spec`, {
  timeout: 300_000,
}, async () => {
  const { stub, ada, backend, pass } = await openWorld({
    passkey: { login_enabled: true },
    otp_login: { login_configs: [{}, { id: "other" }] },
    scopes: [
      direct("prld:passkey:write", [], { grant_mode: "session-bound" }),
      direct("key", ["verify_passkey"]),
      direct("sms", ["verify_sms"]),
    ],
  });
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const device = new SoftAuthenticator();

  const jkt = await calculateJwkThumbprint(ada.key.publicKey);
  const code_verifier = "v".repeat(43);
  const pkce = { code_challenge: sha256(code_verifier) };

  /**
   * Good calls to spoil, made anew now and then, as a harmless change lets one through and spends its tokens.
   * The fields of a path that ends in `?` go into the query.
   */
  async function goodCalls() {
    await ada.signIn();
    const passkeyCall = async (step: string, body: object) => {
      return (await ada.post(`/me/passkeys/register/${step}`, body, { headers: ada.bearer })).body;
    };
    const attest = async () => {
      await ada.refresh(await ada.challenge("prld:passkey:write"));
      const { registration_token, public_key } = await passkeyCall("begin", { username: "ada" });
      return { registration_token, attestation: await device.create(public_key) };
    };
    await passkeyCall("finish", await attest());
    const finish = await attest();
    const [custom, sms, key] = [await ada.challenge(), await ada.challenge("sms"), (await ada.request("key")).body];
    const passkey_assertion = await device.get(key.public_key_credential_request_options);
    const ticket = { "X-Verification-Token": (await ada.sendOtp(sms)).ticket };
    const refresh = { "X-Refresh-Token": ada.refreshToken };
    const continueCall = [
      "/stepup/continue",
      ada.bearer,
      { challenge_token: custom, verification_token: await backend.approve(custom) },
    ];
    const [waiting, checked] = [await startOtpLogin(stub, ADA.phone), await startOtpLogin(stub, ADA.email, pkce)];
    const { challenge_token } = (await checked.check()).body;
    const deviceProof = await ada.proof("/login/finalize", {
      header: { typ: "device-proof+jwt" },
      claims: { cth: sha256(challenge_token), jkt },
    });
    const { login_token, public_key } = (await ada.post("/login/passkey/begin")).body;
    const { access_token } = await stub.createSession({ scopes: ["prld:pwd:write"], dpop_jwk: firstKey.jwk });
    return [
      ["/otp", {}, { identifier: { type: "email_address", value: ADA.email }, login_config_id: "other", ...pkce }],
      ["/otp/check", waiting.headers, { code: "0" }],
      ["/login/finalize", { "Prelude-Device-Proof": deviceProof }, { challenge_token, code_verifier }],
      ["/login/passkey/begin", {}, { unused: 1 }],
      ["/login/passkey/finish", {}, { login_token, assertion: await device.get(public_key) }],
      ["/me/password/reset", { Authorization: `Bearer ${access_token}` }, { password: "short" }],
      ["/password/compliancy?", {}, { unused: 1 }, "GET"],
      ["/me/passkeys?", ada.bearer, { unused: 1 }, "GET"],
      [`/me/passkeys/${device.id}`, ada.bearer, { nickname: "n" }, "PATCH"],
      ["/me/passkeys/unknown?", ada.bearer, { unused: 1 }, "DELETE"],
      ["/me/list?", ada.bearer, { limit: "5", offset: "0" }, "GET"],
      ["/me/revoke?", ada.bearer, { target: "session", session_id: "ses_unknown" }],
      ["/login/email/password", {}, { identifier: ADA.email, password: ADA.password }],
      ["/login/finalize", {}, { challenge_token: await ada.login() }],
      ["/refresh", refresh, { step_up_token: await pass(await ada.challenge()) }],
      ["/revoke", { "X-Refresh-Token": `${ada.refreshToken}x` }, { unused: 1 }],
      ["/stepup/request", ada.bearer, { scope: "prld:email:register", metadata: { identifier: "x@example.com" } }],
      continueCall,
      continueCall,
      continueCall,
      ["/stepup/continue", ada.bearer, { challenge_token: key.challenge_token, passkey_assertion }],
      ["/otp", {}, { challenge_token: custom }],
      ["/otp/retry", ticket, { unused: 1 }],
      ["/otp/check", ticket, { challenge_token: sms, code: "0" }],
      ["/me/passkeys/register/begin", ada.bearer, { username: "ada", nickname: "n" }],
      ["/me/passkeys/register/finish", ada.bearer, finish],
    ];
  }

  /** Proofs and verification tokens are signed again, so that their junk gets past the signature check. */
  async function spoilToken(token: string, { kind, member, junk }: Mutation) {
    const parts = { header: decodeProtectedHeader(token), claim: decodeJwt(token) };
    const key = parts.header.jwk ? ada.key.privateKey : parts.header.kid === firstKey.kid && firstKey.privateKey;
    const [holder, name] = pick(slots(parts[kind]), member);
    holder[name] = junk;
    if (key && kind === "claim" && junk !== DEEP) return signRaw(parts.header, parts.claim, key);
    return `${encode(parts.header)}.${encode(parts.claim)}.${token.split(".")[2]}`;
  }

  let calls = await goodCalls();
  const codes = new Set<string>();
  for (const [index, change] of fc.sample(mutation, { seed: 2026, numRuns: RUNS }).entries()) {
    if (index % 150 === 149) calls = await goodCalls();
    const [path, own, body, method = "POST"] = structuredClone(pick(calls, change.call));
    const headers = { "Content-Type": "application/json", DPoP: await ada.proof(path), ...own };
    const strings = [...slots(headers), ...slots(body)].filter(([holder, key]) => typeof holder[key] === "string");
    let raw: Buffer | undefined;
    if (change.kind === "field") {
      const [holder, key] = pick(slots(body), change.target);
      holder[key] = change.junk;
    } else if (change.kind === "splice") {
      const [holder, key] = pick(strings, change.target);
      const at = change.member % holder[key].length;
      holder[key] = holder[key].slice(0, at) + change.text + holder[key].slice(at + 1);
    } else if (change.kind === "http header") {
      headers[
        pick([...Object.keys(headers), "Cookie", "Origin", "Host", "Content-Encoding", "Accept"], change.target)
      ] = change.text || "?";
    } else if (change.kind === "bytes") {
      const whole = Buffer.from(toJson(body));
      raw = Buffer.concat([whole.subarray(0, change.member % whole.length), change.bytes]);
    } else {
      const [holder, key] = pick(
        strings.filter(([holder, key]) => /^(Bearer )?eyJ[\w-]+\./.test(holder[key])),
        change.target,
      );
      const [token, scheme] = holder[key].split(" ").reverse();
      holder[key] = [scheme, await spoilToken(token, change)].filter(Boolean).join(" ");
    }

    const inQuery = path.endsWith("?");
    const url = `${stub.url}/v1/session${path}${inQuery ? (raw ?? toQuery(body)) : ""}`;
    const response = await rawRequest(url, { method, headers, body: inQuery ? "" : (raw ?? toJson(body)), agent });
    expect(response.status, `run ${index}, ${path}: ${response.headers.get("X-Stub-Reason")}`).toBeLessThan(500);
    await expectInSpec(method, url, response);
    if (!response.ok) codes.add((await response.json()).code);
  }
  // The junk must reach the deep checks, not just bounce off the first.
  expect([...codes]).toEqual(
    expect.arrayContaining([
      "invalid_verification_token",
      "step_not_found",
      "passkey_step_unavailable",
      "passkey_registration_failed",
      "invalid_device_proof",
      "no_login_config",
      "bad_check_code",
      "invalid_password",
      "invalid_pagination_offset",
      "not_found",
    ]),
  );
  await ada.signIn();
  await pass(await ada.challenge());
});
