// What `--watch` does at each save, with users that the management API has changed.
import { connectStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { openServer } from "../../server/app/server.js";
import { freshKeys } from "../../server/auth/tokens/signing-keys.js";
import { resolveConfig } from "../../server/config/check.js";
import { startOtpLogin, tryPassword } from "../api/account.js";
import { Actor } from "../support/actor.js";
import { EVE, managementOf } from "./support.js";

const [FIRST, SECOND] = ["first", "second"].map((name) => ({ email: `${name}@example.com`, password: name }));

async function open(users: object[]) {
  const { stub, url, close } = await openServer({ config: { users } }, freshKeys);
  onTestFinished(() => close(false));
  const save = (...users: object[]) => stub.reconfigure(resolveConfig({ users }));
  return { save, url, api: managementOf({ url }), actor: await Actor.create({ url }) };
}

it("keeps a deleted user away, but not the one who moves up to their id", async () => {
  const { save, api, actor } = await open([FIRST, SECOND]);
  await actor.signIn(FIRST);
  await api.must("POST", "/users/usr_1/scopes", { scope: "admin" });
  await api.remove("usr_1");
  save({ ...FIRST, label: "Edited" }, SECOND);
  expect(await api.find()).toEqual(["usr_2"]);
  save(SECOND);
  expect(await api.find({ identifier_value: SECOND.email })).toEqual(["usr_1"]);
  expect((await actor.refresh()).outcome).toBe("401 unauthorized");
  expect((await actor.signIn(SECOND)).scopes).toEqual([]);
});

it("gives nothing of a deleted user to one that the file then makes with their id", async () => {
  const { save, api, actor } = await open([]);
  const id = await api.signUp();
  const login = await (await actor.signIn(EVE)).login(EVE);
  await api.remove(id);
  save({ ...EVE, id, password: "from-the-file" });
  expect((await actor.refresh()).outcome).toBe("401 unauthorized");
  expect((await actor.finalize(login)).outcome).toBe("400 invalid_challenge_token");
  expect(await tryPassword(actor, EVE.email, EVE.password)).toBe("401 unauthorized");
  await actor.signIn({ ...EVE, password: "from-the-file" });
});

it("refuses a code to an address that was added to a user whom the file no longer has", async () => {
  const { save, url, api } = await open([FIRST]);
  await api.addIdentifier("usr_1", EVE.email);
  const login = await startOtpLogin(connectStub(url), EVE.email);
  save();
  expect((await login.check()).outcome).toBe("401 unauthorized");
});

it("deletes both users where the file has taken a stored user's id", async () => {
  const { save, api } = await open([]);
  const id = await api.signUp();
  save({ ...FIRST, id });
  await api.remove(id);
  expect(await api.find()).toEqual([]);
  expect((await api.create([EVE.email, FIRST.email])).outcome).toBe("201");
});
