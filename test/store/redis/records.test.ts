import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { expect, it, onTestFinished, vi } from "vitest";
import { indexes } from "../../../server/store/indexes.js";
import * as scripts from "../../../server/store/redis-scripts.js";
import * as tables from "../../../server/store/tables.js";
import { EVE, managementOf } from "../../management/support.js";
import { ADA, BOB } from "../../support/actor.js";
import { SoftAuthenticator } from "../../support/authenticator.js";
import { root } from "../../support/process.js";
import { describeWith } from "../../support/tools.js";
import {
  beginPasskey,
  CONTROL_TOKEN,
  configOf,
  dump,
  EVENTUALLY,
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
const PERMANENT =
  "code-round external-id identifier index:credential index:user-handle key profile settings stepup user uuid".split(
    " ",
  );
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

  const api = managementOf(replica, CONTROL_TOKEN);
  await api.signUp(EVE, { external_id: "7", id: randomUUID() });
  await signIn(replica, BOB);
  await api.remove(BOB.id);
  await api.find();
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

  it("are touched by no script that was not given their keys", async () => {
    const { url } = await ownRedis(program);
    const [redis, monitor] = await Promise.all([inspect(url), inspect(url)]);
    // With no index, so that the migration has lists to fill.
    await redis.set(`${PREFIX}profile:usr_old`, '0|{"identifiers":[],"passkeys":[],"grants":[]}');
    const lines: string[] = [];
    await monitor.monitor((line) => lines.push(line));
    const replica = await startReplica(url, configOf({ passkey: { login_enabled: true } }));
    await runEveryFlow(replica);
    await managementOf(replica, CONTROL_TOKEN).remove(String((await replica.listOtps()).at(-1)?.user_id));
    await replica.changeClock({ advance: 700 });
    await replica.reset();
    await redis.echo("the end");
    await expect.poll(() => lines.at(-1), EVENTUALLY).toContain("the end");

    const ran = new Set<string>();
    let declared: string[] = [];
    for (const line of lines) {
      const [command, ...rest] = [...line.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, word]) => word);
      if (command === "EVAL") {
        ran.add(rest[0].replaceAll("\\n", "\n").replaceAll('\\"', '"'));
        declared = rest.slice(2, 2 + Number(rest[1]));
      } else if (/^\S+ \[\d+ lua\]/.test(line)) expect(declared, line).toContain(rest[0]);
    }
    expect(ran).toEqual(new Set(Object.values(scripts).filter((each) => typeof each === "string")));
    const touched = lines.filter((line) => line.includes(" lua] ")).join("\n");
    for (const list of ["sessions", "credential"]) expect(touched).toContain(`"RPUSH" "${PREFIX}index:${list}:`);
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
