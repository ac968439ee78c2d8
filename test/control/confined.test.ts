import { decodeJwt } from "jose";
import { startStub } from "stepup-kit/testing";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { operations } from "../../generated/control/operations.js";
import { ADA, answerOf, BOB } from "../support/actor.js";
import { rawRequest } from "../support/net.js";
import { describeOnEachStore, direct, startBackend, stepUpConfig } from "../support/world.js";

const ada = { user_id: ADA.id };
const bob = { user_id: BOB.id };

describeOnEachStore("a call confined to one user", (open) => {
  it("replaces, removes and restores that user's step-up configuration alone", async () => {
    const world = await open();
    const { stub } = world;
    const other = await world.signIn(BOB);
    const outcomes = (scope) =>
      Promise.all([world.ada, other].map(async (each) => (await each.request(scope)).outcome));
    await stub.setStepUp({ allowed_scopes: [direct("own", ["verify_sms"])] }, ada);
    expect(await outcomes("own")).toEqual(["200", "403 scope_not_allowed"]);
    expect(await outcomes("transfer:write")).toEqual(["403 scope_not_allowed", "200"]);

    await stub.removeStepUp();
    expect(await outcomes("own")).toEqual(["200", "422 not_configured"]);
    const token = await world.ada.challenge("own");
    expect((await world.ada.sendOtp(token)).outcome).toBe("204");

    await stub.restoreStepUp();
    await stub.removeStepUp(ada);
    expect(await outcomes("transfer:write")).toEqual(["422 not_configured", "200"]);
    expect((await world.ada.sendOtp(token)).outcome).toBe("422 not_configured");
    const minted = await stub.mintVerificationToken(token);
    expect((await world.ada.continue(token, minted)).outcome).toBe("422 not_configured");

    await stub.restoreStepUp(ada);
    expect(await outcomes("transfer:write")).toEqual(["200", "200"]);
    await stub.removeStepUp(ada);
    await stub.reset();
    expect((await (await world.signIn()).request("transfer:write")).outcome).toBe("200");
  });

  it("holds for a dozen users who do everything at once", async () => {
    const { stub } = await open();
    async function live(scope: string) {
      const client = await stub.signIn({ timeoutMs: 60_000 });
      const own = { user_id: client.userId };
      await stub.setStepUp({ allowed_scopes: [direct(scope, [], { grant_mode: "profile-bound" })] }, own);
      await stub.planFailure({ operation: "stepUpRequest", error: "internal", times: 2, ...own });
      await client.stepUp(scope).catch(() => {});
      await stub.clearFailures(own);
      const late = await client.stepUp(scope);
      await stub.expireChallenge(own);
      await late.redeem().catch(() => {});
      await stub.expireAccessToken(own);
      await (await client.stepUp(scope)).redeem();
      await stub.expireGrant({ ...own, scope });
      expect(decodeJwt(await client.refresh()).scope).toBe("");
      await stub.expireSession(own);
      await client.refresh().catch(() => {});
      const refusals = (await stub.readJournal(own)).flatMap(({ code }) => code ?? []);
      expect(refusals).toEqual(["internal", "expired_challenge_token", "unauthorized", "unauthorized"]);
    }
    await Promise.all(Array.from({ length: 12 }, (_, number) => live(`scope:${number}`)));
  });

  it("keeps the keys of each user's jwks_url, whoever called in between", async () => {
    const world = await open();
    const own = await startBackend(world.stub.now);
    await world.stub.setStepUp(stepUpConfig(own.url), bob);
    const other = await world.signIn(BOB);
    for (const actor of [world.ada, other, world.ada, other]) await world.pass(await actor.challenge(), actor);
    expect([world.backend.keyFetches, own.keyFetches]).toEqual([1, 1]);
  });

  it("lists and clears that user's plans, and lists their challenges", async () => {
    const world = await open();
    const { stub } = world;
    for (const whose of [ada, bob, {}]) await stub.planFailure({ operation: "otpSend", error: "internal", ...whose });
    expect(await stub.listFailures(ada)).toMatchObject([ada]);
    await stub.clearFailures(ada);
    expect((await stub.listFailures()).map((plan) => plan.user_id)).toEqual([BOB.id, undefined]);

    const tokens = [await world.ada.challenge(), await world.ada.challenge(), await world.ada.challenge()];
    await (await world.signIn(BOB)).challenge();
    expect((await stub.listChallenges(ada)).map(({ id }) => id)).toEqual(tokens.map((t) => decodeJwt(t).challenge_id));
  });
});

describe("a filter that would not confine", () => {
  it("is refused on every route but the health check, in the query or in a body, and changes nothing", async () => {
    await using stub = await startStub();
    await stub.planFailure({ operation: "otpSend", error: "internal" });
    const body = JSON.stringify({ userId: ADA.id });
    const headers = { "Content-Type": "application/json", "Content-Length": String(body.length) };
    const { getHealth, ...others } = operations;
    expect((await fetch(`${stub.url}${getHealth.path}?t=1`)).status).toBe(200);
    for (const { method, path } of Object.values(others)) {
      const inQuery = await answerOf(await rawRequest(`${stub.url}${path}?userId=usr_ada`, { method }));
      expect(inQuery.reason, path).toMatch(/has no filter "userId"/);
      const inBody = await answerOf(await rawRequest(stub.url + path, { method, headers, body }));
      expect(inBody.outcome, path).toBe("400 bad_request");
    }
    for (const query of ["user_id=", "user_id=usr_nobody", "user_id=usr_ada&user_id=usr_ada", "user_id[]=usr_ada"]) {
      expect((await fetch(`${stub.url}/_stub/failures?${query}`, { method: "DELETE" })).ok, query).toBe(false);
    }
    expect(await stub.listFailures()).toHaveLength(1);
    expect((await rawRequest(`${stub.url}/_stub/reset`, { body: "{ }" })).status).toBe(204);
  });

  it("is refused by the methods, which can still be a runner's hooks", async (context) => {
    await using stub = await startStub();
    await stub.planFailure({ operation: "otpSend", error: "internal" });
    for (const filter of [ADA.id, null, { user_id: undefined }, { userId: ADA.id }, [ADA.id], await stub.signIn()]) {
      for (const name of ["clearFailures", "removeStepUp", "reset"]) {
        await expect(stub[name](filter)).rejects.toThrow(/filter/);
      }
      await expect(stub.setStepUp({}, filter)).rejects.toThrow(/filter/);
    }
    await expect(stub.clearFailures(await stub.createUser())).rejects.toThrow(/filter/);
    await expect(stub.clearFailures({ owner: ADA.id })).rejects.toThrow(/filter/);
    const onlyFilters = [{ user_id: undefined }, { userId: ADA.id }, { user: ADA.id }, { ...ada, session_id: "a" }];
    await expect(Promise.resolve(ADA.id).then(stub.clearFailures)).rejects.toThrow(/filter/);
    for (const filter of onlyFilters) {
      for (const detached of [stub.clearFailures, stub.removeStepUp, stub.reset]) {
        await expect(detached(filter)).rejects.toThrow(/filter/);
      }
    }
    for (const read of [stub.listOtps, stub.readJournal])
      await expect(read({ user: ADA.id })).rejects.toThrow(/filter/);
    await expect(stub.reset(ada)).rejects.toThrow(/affects everyone/);
    expect(await stub.listFailures()).toHaveLength(1);
    await Promise.all([{ allowed_scopes: [] }].map(stub.setStepUp));
    await expect((await stub.signIn()).stepUp("transfer:write")).rejects.toMatchObject({ code: "scope_not_allowed" });
    expect([stub.reset.length, stub.clearFailures.length]).toEqual([0, 0]);
    await stub.clearFailures(context);
    expect(await stub.listFailures()).toEqual([]);
    await stub.planFailure({ operation: "otpSend", error: "internal" });
    await stub.reset(context.task.suite);
    expect(await stub.listFailures()).toEqual([]);
  });
});

describe("input that is no filter", () => {
  it("is passed over with a warning in a query or a body, but a lookalike is refused", async () => {
    await using stub = await startStub();
    const clear = async (query: string, init = {}) => {
      await stub.planFailure({ operation: "otpSend", error: "internal" });
      const { status, headers } = await fetch(`${stub.url}/_stub/failures${query}`, { method: "DELETE", ...init });
      return [status, headers.get("x-stub-warning"), (await stub.listFailures()).length > 0];
    };
    for (const name of ["_", "t", "ts", "nocache", "reason"]) {
      const warning = `clearFailures ignored "${name}".`;
      expect(await clear(`?${name}=1`)).toEqual([204, warning, false]);
      expect(await clear("", { body: JSON.stringify({ [name]: 'user_id="x": 1' }) })).toEqual([204, warning, false]);
    }
    expect(await clear("?a%0D%0Ab=1")).toEqual([204, 'clearFailures ignored "a??b".', false]);
    for (const name of ["user", "usr_id", "USERID", "uid", "id", "email", "operation", "where[user_id]"]) {
      const form = new FormData();
      form.set(name, "x");
      expect(await clear(`?${name}=x`), name).toEqual([400, null, true]);
      for (const body of [JSON.stringify({ a: { [name]: "x" } }), new URLSearchParams({ a: "", [name]: "x" }), form]) {
        expect(await clear("", { body }), name).toEqual([400, null, true]);
      }
    }
    for (const query of ["?owner=usr_ada", "?usr_ada"]) expect(await clear(query)).toEqual([400, null, true]);
    for (const body of ["usr_ada", '["usr_ada"]', '{"owner":"usr_ada"}', "owner=usr_ada&a=1"]) {
      expect(await clear("", { body }), body).toEqual([400, null, true]);
    }
    expect((await clear("", { body: '{"reason":"usr_ada is done"}' }))[0]).toBe(204);
    expect(await clear("", { body: "x", headers: { "content-encoding": "gzip" } })).toEqual([400, null, true]);
    expect(await clear("", { body: " ".repeat(1_100_000) })).toEqual([400, null, true]);
  });

  it("is passed over by a method that is a callback", async () => {
    await using stub = await startStub();
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const results = [
      await stub.createUser(),
      await stub.createSession(),
      await stub.signIn(),
      { id: 1 },
      "x",
      [1],
      null,
    ];
    const anywhere = [7, new Error("No."), new Event("done"), { reason: "tidy" }];
    for (const method of [stub.reset, stub.clearFailures]) {
      const calls = [...results.map((each) => [method, each]), ...anywhere.map((each) => [method.bind(stub), each])];
      for (const [callback, value] of calls) {
        await stub.planFailure({ operation: "otpSend", error: "internal" });
        expect(await Promise.resolve(value).then(stub.listFailures)).toHaveLength(1);
        await Promise.resolve(value).then(callback);
        expect(await stub.listFailures()).toEqual([]);
      }
    }
    await Promise.resolve(ADA.id).then(stub.reset);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("clearFailures is about everyone"));
  });
});

describe("an object that is wider than a method's type", () => {
  it("filters a read by what it has, unless a filter is misspelt", async () => {
    await using stub = await startStub();
    const [client, other] = [await stub.signIn(), await stub.signIn()];
    for (const each of [client, other]) await each.stepUp("transfer:write");
    const session = await stub.createSession({ user_id: client.userId });
    expect(await stub.readJournal(session)).toMatchObject([{ user_id: client.userId }]);
    expect(await stub.listOtps(session)).toEqual([]);
    expect(await stub.readJournal(null)).toHaveLength(2);
    await expect(stub.readJournal({ ...session, opration: "otpSend" })).rejects.toThrow(/"opration"/);
  });

  it("filters the logs and the lists by a user", async () => {
    await using stub = await startStub();
    const users = [await stub.createUser(), await stub.createUser()];
    await stub.setStepUp({ allowed_scopes: [direct("code", ["verify_sms"])] });
    for (const { id } of users) await (await (await stub.signIn({ user_id: id })).stepUp("code")).sendOtp();
    for (const user of users) {
      expect(await stub.listOtps(user)).toMatchObject([{ user_id: user.id }]);
      expect(await stub.readJournal(user)).toMatchObject([{ user_id: user.id }, { user_id: user.id }]);
      for (const filter of [user, await stub.createSession({ user_id: user.id })]) {
        expect(await stub.listChallenges(filter)).toMatchObject([{ user_id: user.id }]);
      }
    }
    expect(await stub.listChallenges(null)).toHaveLength(2);
    await expect(stub.listChallenges({ user_id: undefined })).rejects.toThrow(/filter/);
  });

  it("names a challenge by its id, whatever other token it holds", async () => {
    await using stub = await startStub();
    const client = await stub.signIn();
    const [{ id }, other] = [
      await client.stepUp("transfer:write"),
      await (await stub.signIn()).stepUp("transfer:write"),
    ];
    for (const token of [await client.accessToken(), other.token]) {
      expect(decodeJwt(await stub.mintVerificationToken({ id, token })).challenge_id).toBe(id);
    }
  });
});
