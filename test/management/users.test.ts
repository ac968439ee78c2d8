import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { changePassword, PASSWORD_WRITE, refusal, signInByOtp, tryPassword } from "../api/account.js";
import { ADA, BOB } from "../support/actor.js";
import { describeOnEachStore, direct } from "../support/world.js";
import { EVE, identifier, managementOf } from "./support.js";

const UUID = "0b0e7a52-5c1c-4c57-9d52-6f3a1f0c9e11";
const PHONE = "+12025550143";

describeOnEachStore("the management API's users", (open) => {
  it("signs a user up, who can then log in and step up", async () => {
    const { stub, ada, signIn, pass, advance } = await open();
    const api = managementOf(stub);
    const { now } = await stub.getClock();
    const created = await api.create([" Eve@Example.com", PHONE], { profile: { a: 1 }, external_id: "7", id: UUID });
    const { id } = created.body;
    expect([created.outcome, id]).toEqual(["201", expect.stringMatching(/^usr_/)]);
    expect(await tryPassword(ada, EVE.email, EVE.password)).toBe("401 password_not_set");
    const later = await advance(5);
    const weak = await api.send("PUT", `/users/${id}/password`, { password: "short" });
    expect(weak.body).toEqual({ code: "invalid_password", status: "bad_request", message: weak.reason });
    expect(await api.must("PUT", `/users/${id}/password`, { password: EVE.password })).toEqual({ success: true });
    expect(await api.get(id)).toEqual({
      id,
      status: "active",
      identifiers: [EVE.email, PHONE].map(identifier),
      profile: { a: 1 },
      external_id: "7",
      scopes: [],
      created_at: now,
      updated_at: later.now,
    });
    const eve = await signIn(EVE);
    await eve.refresh(await pass(await pass(await eve.challenge(), eve), eve));
    expect(decodeJwt(eve.accessToken)).toMatchObject({ sub: id, scope: "transfer:write" });
    await api.must("PUT", `/users/${id}/password`, { password: "another-one" });
    expect(await tryPassword(ada, EVE.email, EVE.password)).toBe("401 unauthorized");
    expect((await eve.refresh()).outcome).toBe("200");
  });

  it("keeps nothing of a sign-up that it refuses", async () => {
    const api = managementOf((await open()).stub);
    await api.signUp(EVE, { external_id: "7", id: UUID });
    const before = await api.find();
    const many = Array.from({ length: 20 }, (_, n) => `n${n}@example.com`);
    const own = { external_id: "8", id: UUID.replace("0b", "1b") };
    for (const [values, more, outcome, reason] of [
      [[ADA.email], {}, "409 identifier_already_exists", /belongs to usr_ada/],
      [[EVE.email.toUpperCase()], {}, "409 identifier_already_exists", /belongs to/],
      [[], { external_id: "7" }, "409 external_id_already_exists", /"7"/],
      [[], { id: UUID.toUpperCase() }, "409 id_already_exists", /already/],
      [[], { id: "7" }, "400 invalid_request", /uuid/],
      [[], { external_id: "x".repeat(129) }, "400 invalid_request", /128/],
      [[], { profile: { a: "x".repeat(16_384) } }, "400 invalid_request", /16 KB/],
      [[], { password: "dropped-in-silence" }, "400 invalid_request", /"password" is not allowed/],
      [[], { identifiers: [{ ...identifier(PHONE), verified: true }] }, "400 invalid_request", /"verified" is not/],
      [[PHONE], {}, "400 invalid_request", /twice/],
      [["a..b@example.com"], {}, "400 invalid_request", /not an email address/],
      [many, {}, "400 invalid_request", /at most 20/],
    ]) {
      expect(await api.create([PHONE, ...values], { ...own, ...more })).toMatchObject(refusal(outcome, reason));
    }
    expect((await api.create([])).outcome).toBe("400 invalid_request");
    expect(await api.find()).toEqual(before);
    const full = await api.create([PHONE, ...many.slice(1)], own);
    expect(await api.addIdentifier(full.body.id, many[0])).toMatchObject(refusal("400 invalid_request", /at most 20/));
  });

  it("finds users however they were made", async () => {
    const { stub, advance } = await open();
    const api = managementOf(stub);
    const eve = await api.signUp(EVE, { external_id: "7" });
    await advance(1);
    const made = await stub.createUser();
    await advance(1);
    const byCode = decodeJwt((await signInByOtp(stub, PHONE)).accessToken).sub;
    expect(await api.find()).toEqual([ADA.id, BOB.id, eve, made.id, byCode]);
    expect(await api.find({ identifier_type: "phone_number" })).toEqual([ADA.id, made.id, byCode]);
    expect(await api.find({ identifier_type: "email_address", identifier_value: "ADA@example.com" })).toEqual([ADA.id]);
    expect(await api.find({ identifier_value: PHONE })).toEqual([byCode]);
    expect(await api.find({ external_id: "7" })).toEqual([eve]);
    expect(await api.find({ external_id: "7", identifier_value: ADA.email })).toEqual([]);
    expect(await api.send("GET", `/users?identifier_value=${PHONE}`)).toMatchObject(
      refusal("400 invalid_request", /%2B/),
    );
    expect(await api.send("GET", "/users?email=x")).toMatchObject(refusal("400 invalid_request", /no filter "email"/));

    const batch = (body: object) => api.send("POST", "/users/batch_lookup", body);
    const found = await batch({ external_ids: ["7", "8"], emails: [EVE.email, BOB.email, "no@example.com"] });
    expect(found.body.users.map(({ id }) => id)).toEqual([eve, BOB.id]);
    for (const body of [{}, { emails: [] }, { emails: ["bob"] }, { external_ids: Array(101).fill("7") }]) {
      expect((await batch(body)).outcome).toBe("400 invalid_request");
    }
  });

  it("merges a profile's top level up to the limit, and moves an external id", async () => {
    const api = managementOf((await open()).stub);
    const patch = (profile: object) => api.send("PATCH", `/users/${ADA.id}/profile`, { profile });
    const odd = JSON.parse('{ "__proto__": { "a": 1 }, "2": "\\ud800", "refused": "no" }');
    await patch({ ...odd, kept: "x".repeat(10_000), nested: { a: 1 } });
    expect((await patch({ nested: { b: null } })).outcome).toBe("204");
    expect(await patch({ more: "x".repeat(10_000) })).toMatchObject(refusal("400 invalid_request", /16 KB/));
    expect((await api.get(ADA.id)).profile).toEqual({ ...odd, kept: "x".repeat(10_000), nested: { b: null } });

    const put = async (id: string, external_id: string) =>
      (await api.send("PUT", `/users/${id}/external_id`, { external_id })).outcome;
    expect([await put(ADA.id, "7"), await put(ADA.id, "7")]).toEqual(["204", "204"]);
    expect(await put(BOB.id, "7")).toBe("409 external_id_already_exists");
    expect([await put(ADA.id, "8"), await put(BOB.id, "7")]).toEqual(["204", "204"]);
    expect(await api.find({ external_id: "7" })).toEqual([BOB.id]);
  });

  it("gives a scope to open sessions and to later ones, as long as a token can hold it", async () => {
    const { stub, ada, signIn } = await open({ scopes: [direct(PASSWORD_WRITE, [])] });
    const api = managementOf(stub);
    const add = (scope: string) => api.send("POST", `/users/${ADA.id}/scopes`, { scope });
    for (const scope of ["read", "read", PASSWORD_WRITE]) expect((await add(scope)).body).toEqual({ success: true });
    await ada.refresh();
    expect(ada.scopes).toEqual(["read", PASSWORD_WRITE]);
    expect((await changePassword(ada, ADA.password)).outcome).toBe("204");
    expect((await signIn()).scopes).toEqual(["read", PASSWORD_WRITE]);
    expect((await api.get(ADA.id)).scopes).toEqual(["read", PASSWORD_WRITE]);
    expect((await add("two words")).outcome).toBe("400 invalid_request");
    for (let n = 0; n < 62; n++) expect((await add(String(n).padEnd(128, "x"))).outcome).toBe("200");
    expect(await add("y".repeat(128))).toMatchObject(refusal("400 invalid_request", /8 KB/));
    expect((await (await signIn()).request("transfer:write")).outcome).toBe("200");
  });

  it("lists and ends sessions, and lets a login that is under way finish", async () => {
    const { stub, ada, signIn, advance } = await open();
    const api = managementOf(stub);
    await advance(5);
    const [second, bob, login] = [await signIn(), await signIn(BOB), await ada.login()];
    const [first, newest, bobs] = [ada, second, bob].map(({ accessToken }) => decodeJwt(accessToken).sid);
    const ids = async () => (await api.must("GET", `/users/${ADA.id}/sessions`)).sessions.map(({ id }) => id);
    expect(await ids()).toEqual([newest, first]);
    expect((await api.send("DELETE", `/users/${ADA.id}/sessions/${bobs}`)).outcome).toBe("404 not_found");
    await api.must("DELETE", `/users/${ADA.id}/sessions/${first}`);
    expect([(await ada.refresh()).outcome, await ids()]).toEqual(["401 unauthorized", [newest]]);
    await api.must("POST", `/users/${ADA.id}/sessions/invalidate`);
    expect([(await second.request("transfer:write")).outcome, await ids()]).toEqual(["401 unauthorized", []]);
    expect((await stub.readJournal({ user_id: ADA.id, refused: true })).at(-1)?.operation).toBe("stepUpRequest");
    expect((await ada.finalize(login)).outcome).toBe("200");
    expect([(await ada.refresh()).outcome, (await bob.refresh()).outcome]).toEqual(["200", "200"]);
  });
});
