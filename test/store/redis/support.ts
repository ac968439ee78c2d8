// Replicas on a Redis of the test's own.
import { createPrivateKey, createPublicKey } from "node:crypto";
import { createClient } from "redis";
import { startServer } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { expect, onTestFinished } from "vitest";
import { Actor, ADA, BOB } from "../../support/actor.js";
import { SoftAuthenticator } from "../../support/authenticator.js";
import { checkedFetch } from "../../support/conformance.js";
import { serveCli, tempFile } from "../../support/process.js";
import { startRedis } from "../../support/redis.js";
import { direct, stepUpConfig, type WorldOptions } from "../../support/world.js";

/** Only ever named in proofs and tokens. Requests go straight to a replica. */
export const PUBLIC_URL = "https://stub.test";
export const CONTROL_TOKEN = "control-token-of-the-tests";
export const PREFIX = "stepup-kit:v1:demo:";
export const PASSKEY_WRITE = "prld:passkey:write";

/** Nothing listens here, and nothing calls it unless a test sends a token of a backend. */
const NO_BACKEND = "http://127.0.0.1:9";

export function configOf(more: WorldOptions = {}, backendUrl = NO_BACKEND) {
  const scopes = [
    direct(PASSKEY_WRITE, [], { grant_mode: "session-bound" }),
    direct("prld:pwd:write", []),
    direct("by-passkey", ["verify_passkey"]),
    direct("by-sms", ["verify_sms"]),
    direct("for-session", [], { grant_mode: "session-bound" }),
    direct("for-profile", [], { grant_mode: "profile-bound" }),
  ];
  return { users: [ADA, BOB], stepup: stepUpConfig(backendUrl, scopes), ...more };
}

/** Stopped when the test ends. */
export async function ownRedis(...parameters: Parameters<typeof startRedis>) {
  const redis = await startRedis(...parameters);
  onTestFinished(async () => void (await redis.stop()));
  return redis;
}

/** A look behind the stub's back. */
export async function inspect(url: string) {
  const client = await createClient({ url, socket: { reconnectStrategy: false } })
    .on("error", () => {})
    .connect();
  onTestFinished(() => client.destroy());
  return client;
}
export type Inspector = Awaited<ReturnType<typeof inspect>>;

export async function dump(redis: Inspector) {
  const keys = (await redis.keys("*")).sort();
  const read = async (key: string) => ((await redis.type(key)) === "list" ? redis.lRange(key, 0, -1) : redis.get(key));
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await read(key)] as const)));
}

/** The reverse of `dump`. */
export async function restore(redis: Inspector, records: Record<string, string | string[]>) {
  for (const [key, value] of Object.entries(records)) {
    await (typeof value === "string" ? redis.set(key, value) : redis.rPush(key, value));
  }
}

export function restorePasskey({ key, ...fields }) {
  const privateKey = createPrivateKey({ key, format: "jwk" });
  return Object.assign(new SoftAuthenticator(), fields, {
    keys: { privateKey, publicKey: createPublicKey(privateKey) },
  });
}

/** A `stepup-kit serve` process, for a test that sends it a signal or reads its output. */
export async function spawnReplica(store: string, config: object = configOf()) {
  const file = tempFile("stub.json", JSON.stringify(config));
  const shared = ["--store", store, "--public-url", PUBLIC_URL, "--control-token", CONTROL_TOKEN];
  const served = await serveCli(["--config", file, ...shared]);
  return { ...served, ...connectStub(served.url, { controlToken: CONTROL_TOKEN, fetch: checkedFetch }) };
}

export async function startReplica(store: string, config: object = configOf()) {
  const { url, close } = await startServer({ config, store, publicUrl: PUBLIC_URL, controlToken: CONTROL_TOKEN });
  onTestFinished(close);
  return connectStub(url, { controlToken: CONTROL_TOKEN, fetch: checkedFetch });
}
export type Replica = Awaited<ReturnType<typeof startReplica>>;

export function startPair(store: string, config?: object) {
  return Promise.all([startReplica(store, config), startReplica(store, config)]);
}

export async function newActor({ url }: { url: string }, now?: () => number) {
  return Object.assign(await Actor.create({ url, now }), { publicUrl: PUBLIC_URL });
}

export async function signIn(replica: { url: string }, user = ADA as { email: string; password: string }) {
  return (await newActor(replica)).signIn(user);
}

/** Sends the actor's next calls to this replica, as a load balancer might. */
export function via(replica: { url: string }, actor: Actor) {
  actor.url = replica.url;
  return actor;
}

/** The same session at another replica, for calls that overlap. */
export function twinAt({ url }: { url: string }, actor: Actor) {
  return Object.assign(new Actor(url, actor.now, actor.key), { ...actor, url });
}

export async function pass(replica: Replica, actor: Actor, token: string): Promise<string> {
  const answer = await via(replica, actor).continue(token, await replica.mintVerificationToken(token));
  expect(answer.outcome, answer.reason ?? "").toBe("200");
  return answer.body.challenge_token;
}

export async function beginPasskey(actor: Actor) {
  await actor.refresh(await actor.challenge(PASSKEY_WRITE));
  return (await actor.post("/me/passkeys/register/begin", { username: "user" }, { headers: actor.bearer })).body;
}

export async function registerPasskey(actor: Actor, device: SoftAuthenticator) {
  const { registration_token, public_key } = await beginPasskey(actor);
  const body = { registration_token, attestation: await device.create(public_key) };
  expect((await actor.post("/me/passkeys/register/finish", body, { headers: actor.bearer })).outcome).toBe("200");
}

export async function usePasskey(actor: Actor, device: SoftAuthenticator) {
  const { body } = await actor.request("by-passkey");
  const passkey_assertion = await device.get(body.public_key_credential_request_options);
  return actor.continue(body.challenge_token, { passkey_assertion });
}

export function keySets({ url }: { url: string }) {
  const read = async (name: string) => (await checkedFetch(`${url}/.well-known/${name}.json`)).json();
  return Promise.all([read("jwks"), read("step-up-jwks")]);
}

export function tally(answers: { outcome: string }[]) {
  const counts: Record<string, number> = {};
  for (const { outcome } of answers) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
}

/** For `expect.poll`. Generous, because no test measures time. */
export const EVENTUALLY = { timeout: 20_000, interval: 25 };
