import { connectStub } from "stepup-kit/testing";
import { expect, it, onTestFinished, vi } from "vitest";
import { openServer } from "../../server/app/server.js";
import { freshKeys } from "../../server/auth/tokens/signing-keys.js";
import { call, signInByOtp, startOtpLogin } from "../api/account.js";
import { CONTROL_TOKEN, configOf, newActor, ownRedis, startPair, tally } from "../store/redis/support.js";
import { Actor, ADA } from "../support/actor.js";
import { describeWith } from "../support/tools.js";
import { EVE, managementOf } from "./support.js";

/** A stub in which something can be made to happen just before the next commit to a table. */
async function openWithPause() {
  const { stub, url, close } = await openServer({ config: configOf() }, freshKeys);
  onTestFinished(() => close(false));
  const commit = stub.store.commit.bind(stub.store);
  function before(table: string, meanwhile: () => Promise<unknown>) {
    const spy = vi.spyOn(stub.store, "commit").mockImplementation(async (swaps) => {
      if (swaps.some((swap) => swap.table === table)) {
        spy.mockRestore();
        await meanwhile();
      }
      return commit(swaps);
    });
  }
  const control = connectStub(url);
  const api = managementOf(control);
  const shutOut = {
    "deleted and made again": () => api.remove(ADA.id).then(() => control.createUser(ADA)),
    "made inactive and active": () => api.setStatus(ADA.id, "inactive").then(() => api.setStatus(ADA.id, "active")),
  };
  return { store: stub.store, control, api, before, shutOut, actor: await Actor.create(control) };
}

it.each(["deleted and made again", "made inactive and active"])("ends what commits as its user is %s", async (how) => {
  const { control, api, before, shutOut, actor } = await openWithPause();
  before("login", shutOut[how]);
  expect((await actor.finalize(await actor.login())).outcome).toBe("400 invalid_challenge_token");

  const pending = await startOtpLogin(control, ADA.email);
  before("login", shutOut[how]);
  expect((await actor.finalize((await pending.check()).body.challenge_token)).outcome).toBe(
    "400 invalid_challenge_token",
  );

  before("session", shutOut[how]);
  await actor.signIn();
  expect([(await call(actor, "GET", "/me/list")).outcome, (await actor.refresh()).outcome]).toEqual(
    Array(2).fill("401 unauthorized"),
  );

  before("session", shutOut[how]);
  const { access_token } = await control.createSession({ user_id: ADA.id });
  expect((await call(actor, "GET", "/me/list", undefined, access_token)).outcome).toBe("401 unauthorized");
  expect(await api.must("GET", `/users/${ADA.id}/sessions`)).toEqual({ sessions: [] });

  const completed = await (await actor.signIn()).challenge("for-profile");
  before("profile", shutOut[how]);
  expect((await actor.refresh(completed)).outcome).toBe("401 unauthorized");
  expect((await signInByOtp(control, ADA.email)).scopes).toEqual([]);
});

it("changes nothing of a user who is deleted meanwhile", async () => {
  const { api, before, actor, control } = await openWithPause();
  const registering = await (await actor.signIn()).challenge("prld:email:register", { identifier: EVE.email });
  before("identifier", () => api.remove(ADA.id));
  await expect(control.passStep(registering)).rejects.toThrow(/not_found/);
  before("identifier", () => api.remove("usr_bob"));
  expect((await api.addIdentifier("usr_bob", EVE.email)).outcome).toBe("404 not_found");
  expect((await api.create([EVE.email])).outcome).toBe("201");
});

it("has ended the sessions even if the store fails before their records are cleared", async () => {
  const { api, before, actor, control } = await openWithPause();
  const registering = await (await actor.signIn()).challenge("prld:email:register", { identifier: EVE.email });
  const { access_token } = await control.createSession({ user_id: ADA.id, claims: { sub: "usr_bob" } });
  expect((await call(actor, "GET", "/me/list", undefined, access_token)).outcome).toBe("200");
  before("session", () => Promise.reject(new Error("down")));
  expect((await api.send("PUT", `/users/${ADA.id}/status`, { status: "inactive" })).outcome).toBe("500 internal");
  expect((await actor.refresh()).outcome).toBe("401 unauthorized");
  for (const token of [actor.accessToken, access_token]) {
    expect((await call(actor, "GET", "/me/list", undefined, token)).outcome).toBe("401 unauthorized");
  }
  await expect(control.passStep(registering)).rejects.toThrow(/session has ended/);
});

describeWith("Redis", "the management API on two replicas", (program) => {
  async function open() {
    const replicas = await startPair((await ownRedis(program)).url);
    return { replicas, apis: replicas.map((replica) => managementOf(replica, CONTROL_TOKEN)) };
  }
  const twenty = <Answer>(send: (n: number) => Promise<Answer>) =>
    Promise.all(Array.from({ length: 20 }, (_, n) => send(n)));

  it("lets one of 20 sign-ups win, and keeps nothing of the others", async () => {
    const { apis } = await open();
    const sameAddress = await twenty((n) =>
      apis[n % 2].create([`own${n}@example.com`, EVE.email], { external_id: `${n}` }),
    );
    expect(tally(sameAddress)).toEqual({ 201: 1, "409 identifier_already_exists": 19 });
    const retried = await twenty((n) => apis[n % 2].create([`own${n}@example.com`], { external_id: `${n}` }));
    expect(tally(retried)).toEqual({ 201: 19, "409 identifier_already_exists": 1 });
    const sameId = await twenty((n) => apis[n % 2].create([`next${n}@example.com`], { external_id: "one" }));
    expect(tally(sameId)).toEqual({ 201: 1, "409 external_id_already_exists": 19 });
    expect(await apis[0].find()).toHaveLength(2 + 21);
  });

  it("loses none of 20 changes to one user, keeps to the limit, and deletes once", async () => {
    const { apis } = await open();
    await twenty((n) => apis[n % 2].must("PATCH", `/users/${ADA.id}/profile`, { profile: { [n]: n } }));
    expect(Object.keys((await apis[0].get(ADA.id)).profile)).toHaveLength(20);
    const added = await twenty((n) => apis[n % 2].addIdentifier(ADA.id, `n${n}@example.com`));
    expect(tally(added)).toEqual({ 201: 18, "400 invalid_request": 2 });
    expect(tally(await twenty((n) => apis[n % 2].send("DELETE", `/users/${ADA.id}`)))).toEqual({
      200: 1,
      "404 not_found": 19,
    });
    expect(tally(await twenty((n) => apis[n % 2].create([`n${n}@example.com`])))).toEqual({ 201: 20 });
  });

  it("leaves no session of the logins that race a deactivation", async () => {
    const { replicas, apis } = await open();
    const actors = await twenty((n) => newActor(replicas[n % 2]));
    const tokens = await twenty((n) => actors[n].login());
    const logins = actors.map((actor, n) => actor.finalize(tokens[n]));
    await Promise.race(logins);
    await Promise.all([apis[0].setStatus(ADA.id, "inactive"), ...logins]);
    await apis[1].setStatus(ADA.id, "active");
    expect(tally(await twenty((n) => actors[n].refresh()))).toEqual({ "401 unauthorized": 20 });
  });
});
