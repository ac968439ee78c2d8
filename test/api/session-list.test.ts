import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { Actor, BOB } from "../support/actor.js";
import { describeOnEachStore, openWorld } from "../support/world.js";
import { call, outcomes, refusal } from "./account.js";

const sid = (actor: Actor) => String(decodeJwt(actor.accessToken).sid);
const list = (actor: Actor, query = "") => call(actor, "GET", `/me/list${query}`);
const listed = async (actor: Actor, query?: string) => (await list(actor, query)).body.sessions.map(({ id }) => id);
const revoke = (actor: Actor, query: string) => call(actor, "POST", `/me/revoke?${query}`);

describeOnEachStore("a user's sessions", (open) => {
  it("are listed newest first and in pages, until they end", async () => {
    const { stub, ada, signIn, advance } = await open();
    const began = Math.floor(stub.now() / 1000) * 1000;
    await signIn(BOB);
    await advance(10);
    const second = await signIn();
    await advance(10);
    await ada.refresh();
    expect(await listed(ada)).toEqual([sid(second), sid(ada)]);
    const { sessions, ...page } = (await list(second, "?limit=1&offset=1")).body;
    expect(page).toEqual({ total: 2, limit: 1, offset: 1 });
    const times = ["created_at", "last_seen_at", "expires_at"].map((key) => Date.parse(sessions[0][key]) - began);
    expect(times).toEqual([0, 20_000, 20_000 + 30 * 86_400_000]);
    expect((await list(ada, "?offset=2")).body).toEqual({ sessions: [], total: 2, limit: 10, offset: 2 });

    await advance(30 * 86_400 - 5);
    await ada.refresh();
    expect(await listed(ada)).toEqual([sid(ada)]);
  });

  it("are revoked by each target, and never another user's", async () => {
    const { ada, signIn } = await open();
    const [bob, one, mine, other] = await Promise.all([signIn(BOB), signIn(), signIn(), signIn()]);
    expect((await revoke(ada, `target=session&session_id=${sid(bob)}`)).outcome).toBe("404 not_found");
    await revoke(ada, `target=session&session_id=${sid(one)}`);
    expect((await revoke(mine, "target=mine")).headers.get("Set-Cookie")).toMatch(/^__Host-refresh_demo=;/);
    expect((await listed(ada)).sort()).toEqual([sid(ada), sid(other)].sort());
    expect((await revoke(ada, "target=others")).headers.get("Set-Cookie")).toBeNull();
    expect(await listed(ada)).toEqual([sid(ada)]);

    const last = await signIn();
    await Promise.all([last.refresh(), revoke(ada, "target=all")]);
    for (const actor of [one, mine, other, ada, last]) {
      expect([(await list(actor)).outcome, (await actor.refresh()).outcome]).toEqual(Array(2).fill("401 unauthorized"));
    }
    expect(await listed(bob)).toEqual([sid(bob)]);
  });

  it("leave one of two that revoke each other at once", async () => {
    const { ada, signIn } = await open();
    const both = [ada, await signIn()];
    expect(await outcomes(both.map((actor) => revoke(actor, "target=others")))).toEqual(["204", "401 unauthorized"]);
    expect(await outcomes(both.map((actor) => list(actor)))).toEqual(["200", "401 unauthorized"]);
  });

  it("end when their refresh token comes with a login that succeeds", async () => {
    const { ada } = await open();
    const next = await Actor.create(ada);
    const along = (token: string) => ({ headers: { "X-Refresh-Token": token } });
    const spent = await next.login();
    expect((await next.finalize(spent, along(`rft_unknown.${sid(ada)}`))).outcome).toBe("200");
    expect((await next.finalize(spent, along(ada.refreshToken))).outcome).toBe("409 token_reused");
    expect(await listed(ada)).toHaveLength(2);
    await next.finalize(await next.login(BOB), along(ada.refreshToken));
    expect((await ada.refresh()).outcome).toBe("401 unauthorized");
  });
});

it("names the parameter that is wrong, and ends nothing", async () => {
  const { ada } = await openWorld();
  for (const name of ["limit", "offset"]) {
    for (const value of ["-1", "1.5", "offset", "limit", ...(name === "limit" ? ["0", "101"] : [])]) {
      expect((await list(ada, `?${name}=${value}`)).outcome, value).toBe(`400 invalid_pagination_${name}`);
    }
  }
  for (const query of ["", "target=some", "target=session", "target=all&session_id=x"]) {
    expect(await revoke(ada, query)).toMatchObject(refusal("400 bad_request", /target/));
  }
  expect(await listed(ada, "?limit=100")).toEqual([sid(ada)]);
});

it("guesses the device from the User-Agent of the login", async () => {
  const { ada } = await openWorld();
  for (const [agent, ...device] of [
    ["Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Mobile/15E148", "mobile", "iPhone", "17.5"],
    ["Mozilla/5.0 (Linux; Android 14; Pixel 8 Build/AP2A) Chrome/126 Mobile", "mobile", "Pixel 8", "14"],
    ["Mozilla/5.0 (Linux; Android 13; SM-X700) Chrome/126", "tablet", "SM-X700", "13"],
    ["Mozilla/5.0 (Windows NT 10.0; Win64; x64)", "desktop", "", "10.0"],
    ["curl/8", "unknown", "", ""],
  ]) {
    await ada.finalize(await ada.login(), { headers: { "User-Agent": agent, "X-Refresh-Token": ada.refreshToken } });
    const [{ device_type, device_model, os_version }] = (await list(ada)).body.sessions;
    expect([device_type, device_model, os_version]).toEqual(device);
  }
});
