// The calls of login and of the user's own account, by hand as in `Actor`.
import { createHash } from "node:crypto";
import { expect } from "vitest";
import { Actor, answerOf } from "../support/actor.js";
import type { SoftAuthenticator } from "../support/authenticator.js";
import { checkedFetch } from "../support/conformance.js";
import type { World } from "../support/world.js";

export const PASSKEY_WRITE = "prld:passkey:write";
export const PASSWORD_WRITE = "prld:pwd:write";

export const sha256 = (text: string) => createHash("sha256").update(text).digest("base64url");
export const refusal = (outcome: string, reason: RegExp) => ({ outcome, reason: expect.stringMatching(reason) });

/** With the actor's access token, or another. */
export async function call(actor: Actor, method: string, path: string, body?: object, token = actor.accessToken) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const init = { method, headers, body: body && JSON.stringify(body) };
  return answerOf(await checkedFetch(`${actor.url}/v1/session${path}`, init));
}

export const changePassword = (actor: Actor, password: string, token?: string) =>
  call(actor, "POST", "/me/password/reset", { password }, token);

export const tryPassword = async (actor: Actor, identifier: string, password: string) =>
  (await actor.post("/login/email/password", { identifier, password })).outcome;

/** A visitor who has asked for a login code. */
export async function startOtpLogin(stub: World["stub"], value: string, more: object = {}) {
  const actor = await Actor.create(stub);
  const identifier = { type: value.startsWith("+") ? "phone_number" : "email_address", value };
  const sent = await actor.post("/otp", { identifier, ...more });
  const headers = { "X-Verification-Token": sent.headers.get("X-Verification-Token") ?? undefined };
  const lastCode = async () => (await stub.listOtps()).at(-1)?.code ?? "";
  const code = await lastCode();
  return {
    actor,
    sent,
    headers,
    lastCode,
    check: (given = code) => actor.post("/otp/check", { code: given }, { headers }),
    retry: () => actor.post("/otp/retry", undefined, { headers }),
  };
}

export async function signInByOtp(...args: Parameters<typeof startOtpLogin>) {
  const { actor, check } = await startOtpLogin(...args);
  expect((await actor.finalize((await check()).body.challenge_token)).outcome).toBe("200");
  return actor;
}

/** Both calls of a registration, with the access token that the actor has. */
export async function addPasskey(actor: Actor, device: SoftAuthenticator, nickname?: string) {
  const begun = await call(actor, "POST", "/me/passkeys/register/begin", { username: "user", nickname });
  expect(begun.outcome, begun.reason ?? "").toBe("200");
  const { registration_token, public_key } = begun.body;
  const attestation = await device.create(public_key);
  return {
    ...(await call(actor, "POST", "/me/passkeys/register/finish", { registration_token, attestation })),
    public_key,
  };
}

export async function passkeyLogin(actor: Actor, device: SoftAuthenticator) {
  const { login_token, public_key } = (await actor.post("/login/passkey/begin")).body;
  const body = { login_token, assertion: await device.get(public_key) };
  return { ...(await actor.post("/login/passkey/finish", body)), sent: body, public_key };
}

export const outcomes = async (answers: Promise<{ outcome: string }>[]) =>
  (await Promise.all(answers)).map(({ outcome }) => outcome).sort();
