import { randomUUID } from "node:crypto";
import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { expect, it } from "vitest";
import { ADA, BOB } from "../../support/actor.js";
import { describeWith } from "../../support/tools.js";
import { direct, startBackend } from "../../support/world.js";
import {
  configOf,
  dump,
  inspect,
  keySets,
  newActor,
  ownRedis,
  PREFIX,
  pass,
  signIn,
  spawnReplica,
  startPair,
  startReplica,
  tally,
  twinAt,
  via,
} from "./support.js";

// Starting a process costs more than all its calls, so each test asks several things of one pair.
describeWith("Redis", "replicas", (program) => {
  it("started together, share keys, sessions, challenges and what is spent", async () => {
    const backend = await startBackend();
    const { url } = await ownRedis(program);
    // Replicas in one process would make the same keys.
    const [a, b] = await Promise.all([1, 2].map(() => spawnReplica(url, configOf({}, backend.url))));
    // Keys are made on first use, so this is where the two race.
    const [keys, keysOfB] = await Promise.all([keySets(a), keySets(b)]);
    expect(keysOfB).toEqual(keys);

    const ada = await newActor(a);
    const login = await ada.login();
    expect((await via(b, ada).finalize(login)).outcome).toBe("200");
    expect((await via(a, ada).finalize(login)).outcome).toBe("409 token_reused");
    const { payload } = await jwtVerify(ada.accessToken, createLocalJWKSet(keys[0]));
    expect(payload).toMatchObject({ iss: "stub.test", sub: ADA.id });

    const replaced = { headers: { "X-Refresh-Token": ada.refreshToken } };
    const proof = { claims: { jti: randomUUID() } };
    expect((await via(a, ada).refresh(undefined, { proof })).outcome).toBe("200");
    expect((await via(b, ada).refresh(undefined, replaced)).outcome).toBe("401 unauthorized");
    expect((await via(b, ada).refresh(undefined, { proof })).reason).toMatch(/was used before/);

    const first = await via(a, ada).challenge();
    const jti = randomUUID();
    const second = (await via(b, ada).continue(first, await backend.approve(first, { jti }))).body.challenge_token;
    expect((await via(a, ada).continue(first, await backend.approve(first))).reason).toMatch(
      /challenge token is spent/,
    );
    expect((await ada.continue(second, await backend.approve(second, { jti }))).reason).toMatch(/jti was used before/);
    const done = (await ada.continue(second, await b.mintVerificationToken(second))).body.challenge_token;
    await via(b, ada).refresh(done);
    expect(ada.scopes).toEqual(["transfer:write"]);
    expect((await via(a, ada).refresh(done)).outcome).toBe("409 token_reused");

    expect((await via(a, ada).revoke()).outcome).toBe("204");
    expect((await via(b, ada).request("transfer:write")).outcome).toBe("401 unauthorized");
  });

  it("share nonces, the rate limit and the clock", async () => {
    const config = configOf({ dpop: { require_nonce: true }, rate_limit: { requests: 5, per_seconds: 60 } });
    const [a, b] = await startPair((await ownRedis(program)).url, config);
    let now = Date.parse("2031-05-01T12:00:00Z");
    await a.changeClock({ set: new Date(now), frozen: true });
    expect(await b.getClock()).toEqual({ now: "2031-05-01T12:00:00.000Z", frozen: true });

    const ada = await newActor(a, () => now);
    const login = await ada.login();
    const refused = await ada.finalize(login);
    expect(refused.outcome).toBe("400 use_dpop_nonce");
    const accepted = await via(b, ada).finalize(login, {
      proof: { claims: { nonce: refused.headers.get("DPoP-Nonce") } },
    });
    expect(accepted.outcome).toBe("200");
    expect(accepted.headers.get("Date")).toBe("Thu, 01 May 2031 12:00:00 GMT");

    const token = await ada.challenge();
    const calls = Array.from({ length: 12 }, (_, n) => twinAt(n % 2 ? a : b, ada).continue(token, "not.a.token"));
    expect(tally(await Promise.all(calls))).toEqual({ "400 invalid_verification_token": 5, "429 rate_limited": 7 });

    await b.changeClock({ advance: 120 });
    now += 120_000;
    expect((await via(a, ada).continue(token, "not.a.token")).outcome).toBe("400 expired_challenge_token");
  });

  it("share users, the step-up configuration, plans, the inbox, the journal and a reset", async () => {
    const [a, b] = await startPair((await ownRedis(program)).url);
    const carol = { email: "carol@example.com", phone: "+15555550199", password: "carols-password" };
    const { id } = await a.createUser(carol);
    const user = await signIn(b, carol);

    await a.setStepUp({ allowed_scopes: [direct("replaced", ["verify_sms"])] });
    expect((await user.request("transfer:write")).outcome).toBe("403 scope_not_allowed");
    const token = await user.challenge("replaced");
    const { ticket } = await user.sendOtp(token);
    const [otp] = await a.listOtps({ user_id: id });
    expect((await via(a, user).checkOtp(token, ticket, String(otp?.code))).outcome).toBe("200");
    expect(await a.listChallenges()).toMatchObject([{ scope: "replaced", current_step: "completed" }]);

    const operations = (await b.readJournal({ user_id: id })).map(({ operation }) => operation);
    expect(operations).toEqual(expect.arrayContaining(["loginFinalize", "otpSend", "otpCheck"]));

    await a.planFailure({ operation: "stepUpRequest", error: "internal", times: 3 });
    const inTurn = [];
    for (const replica of [b, a, b, a, b]) inTurn.push((await via(replica, user).request("replaced")).outcome);
    expect(inTurn).toEqual(["500 internal", "500 internal", "500 internal", "200", "200"]);
    await b.planFailure({ operation: "stepUpRequest", error: "internal", times: 13 });
    const atOnce = await Promise.all(
      Array.from({ length: 40 }, (_, n) => twinAt(n % 2 ? a : b, user).request("replaced")),
    );
    expect(tally(atOnce)).toEqual({ "500 internal": 13, "200": 27 });
    expect(atOnce.filter(({ reason }) => reason?.includes("was planned"))).toHaveLength(13);

    const keys = await keySets(b);
    await b.planFailure({ operation: "loginWithPassword", error: "internal" });
    await b.changeClock({ frozen: true });
    await a.reset();
    expect([await b.listOtps(), await b.listChallenges(), await b.listFailures()]).toEqual([[], [], []]);
    expect(await b.readJournal()).toEqual([]);
    expect((await b.getClock()).frozen).toBe(false);
    expect((await via(b, user).refresh()).outcome).toBe("401 unauthorized");
    expect(await user.login(carol)).toBeUndefined();
    expect((await (await signIn(b)).request("transfer:write")).outcome).toBe("200");
    expect(await keySets(b)).toEqual(keys);
  });

  it("let one of 40 simultaneous calls spend a token, and lose nothing to kill -9", async () => {
    const { url } = await ownRedis(program);
    const [a, b] = await Promise.all([spawnReplica(url), spawnReplica(url)]);
    const ada = await signIn(a);
    const first = await ada.challenge();
    // Each has evidence of its own, so that only the challenge token can hold the others back.
    const evidence = await Promise.all(Array.from({ length: 40 }, () => a.mintVerificationToken(first)));
    const answers = await Promise.all(evidence.map((each, n) => twinAt(n % 2 ? a : b, ada).continue(first, each)));
    expect(tally(answers)).toEqual({ "200": 1, "409 token_reused": 39 });
    const second = answers.find(({ outcome }) => outcome === "200")?.body.challenge_token;
    expect(decodeJwt(second).current_step).toBe("approval");

    await Promise.all([a.stop("SIGKILL"), b.stop("SIGKILL")]);
    const c = await startReplica(url);
    expect((await via(c, ada).continue(first, await c.mintVerificationToken(first))).outcome).toBe("409 token_reused");
    await ada.refresh(await pass(c, ada, second));
    expect(ada.scopes).toEqual(["transfer:write"]);
  });

  it("of two apps share nothing, and touch no key of anyone else", async () => {
    const { url } = await ownRedis(program);
    const redis = await inspect(url);
    // One id begins with the other, which a careless pattern would match.
    const [demo, other] = await Promise.all([spawnReplica(url), startReplica(url, configOf({ app_id: "demo-2" }))]);
    const [ada, bob] = await Promise.all([signIn(demo), signIn(other, BOB)]);
    expect((await twinAt(other, ada).refresh()).outcome).toBe("401 unauthorized");
    expect((await twinAt(other, ada).request("transfer:write")).reason).toMatch(/signature/);
    await other.readJournal();

    // More than one page of SCAN, of ours and of others.
    const many = (prefix: string) => Array.from({ length: 1500 }, (_, n): [string, string] => [prefix + n, "0|true"]);
    await redis.mSet([...many("cache:"), ...many(`${PREFIX}login:`), ["stepup-kit:v2:demo:settings", "later"]]);
    const foreign = async () => Object.entries(await dump(redis)).filter(([key]) => !key.startsWith(PREFIX));
    const before = await foreign();
    await demo.changeClock({ advance: 365 * 86_400 });
    await demo.reset();
    expect(await foreign()).toEqual(before);
    expect((await redis.keys(`${PREFIX}*`)).filter((key) => !key.includes(":key:"))).toEqual([
      `${PREFIX}settings:current`,
    ]);
    expect((await bob.refresh()).outcome).toBe("200");
  });
});
