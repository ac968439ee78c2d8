// Configurations as Prelude has them, and those that it would not take.
import { loadConfig, startServer } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { expect, it, onTestFinished, vi } from "vitest";
import { serveCli, tempFile } from "../support/process.js";
import { direct } from "../support/world.js";

const load = (config: object) => loadConfig(tempFile("stub.json", JSON.stringify(config, null, 2)));
const stamps = { created_at: "2030-01-01T00:00:00Z", updated_at: "2030-01-02T00:00:00Z" };
const hooked = { scope: "pay", mode: "delegated", delegated: { delegation_hook: "http://127.0.0.1:9/hook" } } as const;
const stepup = { jwks_url: "http://127.0.0.1:9/jwks", step_keys: [], allowed_scopes: [hooked, direct("read", [])] };

function consoleWarnings() {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  return () => warn.mock.calls.flat();
}

it("takes the management API's answers, wrapped or not, as the configurations in them", async () => {
  const passkey = { rp_id: "shop.test", rp_name: "Shop", allowed_origins: ["https://shop.test"], login_enabled: true };
  const entry = { id: "lcfg_1", config_type: "otp", channel_type: "sms", is_default: true, template_id: "tpl_1" };
  const plain = load({ stepup, passkey, otp_login: { login_configs: [entry] } });
  const read = { ...stepup, step_keys: null, allowed_scopes: [{ ...hooked, direct: null }, direct("read", [])] };
  for (const wrap of [(_: string, inner: object) => inner, (key: string, inner: object) => ({ [key]: inner })]) {
    const pasted = load({
      stepup: wrap("config", { ...read, ...stamps }),
      passkey: wrap("config", { ...passkey, android_apps: null, ios_app_ids: [], ...stamps }),
      otp_login: { login_configs: [wrap("login_config", { ...entry, ...stamps })] },
    });
    expect(pasted).toEqual(plain);
  }
  expect(load(plain)).toEqual(plain);

  await using stub = await startStub({ config: {} });
  await stub.setStepUp({ config: { ...stepup, ...stamps } });
  expect((await (await stub.signIn()).stepUp("read")).completed).toBe(true);
});

it.each([
  [{ stepup: { config: stepup, jwks_url: "http://127.0.0.1:9" } }, /stepup.jwks_url: stands beside a pasted answer/],
  [{ passkey: { config: { rp_id: "shop.test" }, rp_id: "localhost" } }, /passkey.rp_id: stands beside/],
  [
    { stepup: { config: { allowed_scopes: [direct("a", ["kyc"])] } } },
    /:\d+:\d+: stepup.config.allowed_scopes\[0\].*"kyc"/,
  ],
  [{ config: stepup }, /config: unknown key; an answer of the management API belongs under stepup/],
  [{ passkey: { config: { login_enable: true } } }, /passkey.config.login_enable: unknown key/],
  [{ passkey: { android_apps: [{ sha256_cert_fingerprints: ["AB:CD"] }] } }, /must be a SHA-256/],
  [{ otp_login: { login_configs: [{ id: "a" }, { id: "a" }] } }, /\[1\].id: "a" is listed twice/],
  [{ password_compliancy: { max_length: 6 } }, /max_length: .*no password/],
])("names what is wrong in %j", (config, message) => {
  expect(() => load(config)).toThrow(message);
});

const doubtful = {
  otp_code: "123456",
  otp_login: { login_configs: [{ code_size: 4 }, { id: "six", code_size: 6 }] },
  stepup: {
    allowed_scopes: [
      { scope: "prld:passkey:write", mode: "direct" as const, direct: { status: "continue" as const } },
      direct("read", [], { granted_for: 0 }),
      direct("prld:passkey:write", [], { status: "block", granted_for: 0 }),
      hooked,
    ],
  },
  passkey: {
    allowed_origins: ["https://shop.test", "http://localhost:3000"],
    android_apps: [{ package_name: "a.b" }],
    aaguid_allowlist: [crypto.randomUUID()],
  },
};
const WARNINGS = [
  /warning: stepup.allowed_scopes\[0\].direct.grant_mode: .*use session-bound or profile-bound/,
  /warning: stepup.allowed_scopes\[1\].direct.granted_for: /,
  /warning: stepup.jwks_url: Prelude refuses the delegated entry "pay"/,
  /warning: passkey.aaguid_allowlist: .*direct or enterprise/,
  /warning: passkey.allowed_origins\[0\]: /,
  /warning: passkey.android_apps\[0\]: /,
  /warning: otp_login.login_configs\[0\].code_size: otp_code has 6 digits/,
].map((pattern) => expect.stringMatching(pattern));

it("warns of what Prelude would refuse or cannot work: in the log, or else once on the console", async () => {
  const printed = consoleWarnings();
  const log: string[] = [];
  await (await startServer({ config: doubtful, log: (line) => log.push(line) })).close();
  expect([log, printed()]).toEqual([WARNINGS, []]);
  for (const config of [doubtful, doubtful, undefined]) await (await startStub({ config })).stop();
  expect(printed()).toEqual(WARNINGS);
});

it("warns the caller of PUT /_stub/stepup", async () => {
  const printed = consoleWarnings();
  const log: string[] = [];
  await using stub = await startStub({ log: (line) => log.push(line) });
  await stub.setStepUp(stepup);
  await stub.setStepUp({ allowed_scopes: Array(300).fill(direct("read", [], { granted_for: 0 })) });
  expect(printed()).toEqual([expect.stringMatching(/allowed_scopes\[0\].direct.granted_for: .* and 290 more/)]);
  expect(log.map((line) => line.includes("Warning: "))).toEqual([false, true]);
});

it("warns on serve's standard error, with --quiet too", async () => {
  const served = await serveCli(["--quiet", "--config", tempFile("stub.json", JSON.stringify(doubtful))]);
  expect((await served.stop()).stderr.trim().split("\n")).toEqual(WARNINGS);
});
