import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { expect, it, onTestFinished, vi } from "vitest";
import { indexes } from "../../../server/store/indexes.js";
import * as tables from "../../../server/store/tables.js";
import { ADA } from "../../support/actor.js";
import { SoftAuthenticator } from "../../support/authenticator.js";
import { root } from "../../support/process.js";
import { describeWith } from "../../support/tools.js";
import {
  beginPasskey,
  CONTROL_TOKEN,
  configOf,
  dump,
  inspect,
  keySets,
  ownRedis,
  PREFIX,
  pass,
  type Replica,
  registerPasskey,
  signIn,
  startPair,
  startReplica,
  usePasskey,
  via,
} from "./support.js";

const DAY = 86_400;
const GRACE = 5;
const PERMANENT = "identifier index:credential index:user-handle key profile settings stepup user".split(" ");
/** The most seconds that Redis may keep each kind, in these flows. */
const LONGEST: Record<string, number> = {
  challenge: 600 + GRACE,
  "challenge-ids": DAY,
  counter: 1000 * 366 * DAY,
  "credential-claim": 300 + GRACE,
  "expired-session": 3600 + GRACE,
  "index:challenges": 32 * DAY,
  "index:otp-logins": 32 * DAY,
  "index:sessions": 32 * DAY,
  journal: DAY,
  login: 600 + GRACE,
  "otp-login": 600 + GRACE,
  otps: DAY,
  "passkey-login": 300 + GRACE,
  rate: 300 + GRACE,
  registration: 300 + GRACE,
  session: 30 * DAY + GRACE,
  "single-use-grant": 300 + GRACE,
  "spent-passkey-scope": 600 + GRACE,
  "spent-proof": 61 + GRACE,
  "spent-verification": 306 + GRACE,
};
const CAROL = { email: "carol@example.com", phone: "+15555550199", password: "carols-password" };

async function runEveryFlow(replica: Replica) {
  await keySets(replica);
  await replica.createUser(CAROL);
  const { user_id } = await replica.createSession();
  await replica.setStepUp({}, { user_id });
  await replica.expireSession({ user_id });
  await replica.planFailure({ operation: "otpRetry", error: "internal" });
  const carol = await signIn(replica, CAROL);
  await carol.login();
  await carol.login({ ...CAROL, email: CAROL.password });
  await carol.refresh(await pass(replica, carol, await pass(replica, carol, await carol.challenge())));
  await carol.refresh(await carol.challenge("for-session"));
  await carol.refresh(await carol.challenge("for-profile"));
  await carol.refresh(await carol.challenge("prld:pwd:write"));
  await carol.sendOtp(await carol.challenge("by-sms"));

  const registering = await carol.challenge("prld:email:register", { identifier: "second@example.com" });
  const { ticket } = await carol.sendOtp(registering);
  const code = String((await replica.listOtps()).at(-1)?.code);
  expect((await carol.checkOtp(registering, ticket, code)).outcome).toBe("200");

  const device = new SoftAuthenticator();
  await registerPasskey(carol, device);
  expect((await usePasskey(carol, device)).outcome).toBe("200");
  await beginPasskey(carol);
  await carol.post("/login/passkey/begin", {});
  await carol.post("/otp", { identifier: { type: "email_address", value: CAROL.email } });
  await (await signIn(replica)).revoke();
}

/** The tokens in every answer from now on. */
function collectTokens() {
  const tokens = new Set<string>();
  const realFetch = fetch;
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (request) => {
    const response = await realFetch(request);
    const text = `${[...response.headers]} ${await response.clone().text()}`;
    // The secret parts alone: a JWT's signature, and an opaque token less its record's id.
    for (const [, signature, opaque] of text.matchAll(
      /eyJ[\w-]+\.[\w-]+\.([\w-]+)|\b(?:rft|otp|reg|pkl)_([\w-]{43})/g,
    )) {
      tokens.add(String(signature ?? opaque));
    }
    return response;
  });
  onTestFinished(() => spy.mockRestore());
  return tokens;
}

describeWith("Redis", "the records in Redis", (program) => {
  it("expire unless they are of a permanent kind, and hold no token or password", async () => {
    const { url } = await ownRedis(program);
    const replica = await startReplica(
      url,
      configOf({ passkey: { login_enabled: true }, rate_limit: { requests: 100, per_seconds: 300 } }),
    );
    const tokens = collectTokens();
    await runEveryFlow(replica);
    const redis = await inspect(url);
    const stored = await dump(redis);

    const kindOf = (key: string) => String(/^(index:)?[^:]+/.exec(key.replace(PREFIX, ""))?.[0]);
    const kinds = [
      ...Object.values(tables).map(({ name }) => name),
      ...indexes.map(({ name }) => `index:${name}`),
    ].sort();
    expect([...new Set(Object.keys(stored).map(kindOf))].sort()).toEqual(kinds);
    for (const key of Object.keys(stored)) {
      const left = await redis.pTTL(key);
      expect(left === -1, key).toBe(PERMANENT.includes(kindOf(key)));
      expect(left / 1000, key).toBeLessThanOrEqual(LONGEST[kindOf(key)] ?? 0);
    }
    const manual = readFileSync(join(root, "docs/redis.md"), "utf8");
    for (const kind of kinds) expect(manual).toMatch(new RegExp(`^\\| \`${kind}[:\`]`, "m"));

    const text = JSON.stringify(stored);
    expect(tokens.size).toBeGreaterThan(30);
    expect([...tokens, CAROL.password, ADA.password, CONTROL_TOKEN].filter((secret) => text.includes(secret))).toEqual(
      [],
    );
    expect(text).not.toMatch(/eyJ[\w-]+\.[\w-]+\./);
  });

  it("follow the stub's clock, so that none is lost early or comes back", async () => {
    const { url } = await ownRedis(program);
    const [a, b] = await startPair(url);
    const redis = await inspect(url);
    const keyOf = (token: string) => `${PREFIX}challenge:${decodeJwt(token).challenge_id}`;
    const ada = await signIn(a);
    const early = await ada.challenge();
    expect(await redis.ttl(keyOf(early))).toBeLessThanOrEqual(120 + GRACE);

    const start = Date.parse((await b.changeClock({ frozen: true })).now);
    ada.now = () => start;
    const late = await via(a, ada).challenge();
    for (const token of [early, late]) expect(await redis.ttl(keyOf(token))).toBeGreaterThan(DAY);

    await a.changeClock({ set: new Date(start - 3_600_000), frozen: false });
    expect(await redis.ttl(keyOf(early))).toBeGreaterThan(3600);
    expect(await redis.ttl(keyOf(early))).toBeLessThanOrEqual(3600 + 120 + GRACE);

    await b.changeClock({ set: new Date(start), frozen: true });
    await pass(a, ada, early);
    await a.changeClock({ advance: 121 });
    expect(await redis.exists([keyOf(early), keyOf(late)])).toBe(0);
    await b.changeClock({ advance: -121 });
    expect(await a.listChallenges()).toEqual([]);
    expect((await ada.continue(late, "not.a.token")).outcome).toBe("409 token_reused");
    expect((await ada.refresh()).outcome).toBe("200");
    expect(await redis.ttl(`${PREFIX}settings:current`)).toBe(-1);
  });
});
