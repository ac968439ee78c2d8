import fc from "fast-check";
import { expect, it } from "vitest";
import { checkPassword } from "../../server/rules/password.js";
import { ADA } from "../support/actor.js";
import { describeOnEachStore, direct, openWorld } from "../support/world.js";
import { call, changePassword, outcomes, PASSWORD_WRITE, refusal, tryPassword } from "./account.js";

describeOnEachStore("a change of password", (open) => {
  it.each(["single-use", "session-bound", "profile-bound"])(
    "succeeds once on a %s grant, whichever tokens carry it",
    async (grant_mode) => {
      const { stub, ada, signIn } = await open({ scopes: [direct(PASSWORD_WRITE, [], { grant_mode })] });
      expect(await changePassword(ada, "long enough")).toMatchObject(refusal("403 insufficient_scope", /step up/));
      await ada.refresh(await ada.challenge(PASSWORD_WRITE));
      const first = ada.accessToken;
      expect(await changePassword(ada, "short")).toMatchObject(refusal("400 invalid_password", /min_length: 8/));
      await ada.refresh();
      const tokens = [first, first, ada.accessToken, ada.accessToken, (await signIn()).accessToken];

      const answers = await Promise.all(tokens.map((token, index) => changePassword(ada, `password ${index}`, token)));
      const winner = answers.findIndex(({ outcome }) => outcome === "204");
      expect(answers.filter(({ outcome }) => outcome === "403 insufficient_scope")).toHaveLength(tokens.length - 1);
      expect(await tryPassword(ada, ADA.email, `password ${winner}`)).toBe("200");
      expect(await tryPassword(ada, ADA.email, ADA.password)).toBe("401 unauthorized");
      await ada.refresh();
      expect(ada.scopes).toEqual([]);

      await stub.reset();
      expect(await tryPassword(ada, ADA.email, ADA.password)).toBe("200");
    },
  );
});

it("does not revive a spent single-use token when the scope is granted again", async () => {
  const { ada } = await openWorld({ scopes: [direct(PASSWORD_WRITE, [])] });
  await ada.refresh(await ada.challenge(PASSWORD_WRITE));
  const spent = ada.accessToken;
  await changePassword(ada, "the first one");
  await ada.refresh(await ada.challenge(PASSWORD_WRITE));
  expect(await changePassword(ada, "the second", spent)).toMatchObject(refusal("403 insufficient_scope", /was spent/));
  expect((await changePassword(ada, "the second")).outcome).toBe("204");
});

it("publishes its rules, and counts code points by them", async () => {
  const rules = { min_length: 4, max_length: 5, uppercase: 1, lowercase: 1, numbers: 1, symbols: 1 };
  const { stub, ada, log } = await openWorld({ password_compliancy: rules });
  expect((await ada.post("/password/compliancy")).outcome).toBe("405 method_not_allowed");
  expect((await call(ada, "GET", "/password/compliancy", undefined, "")).body).toEqual(rules);
  const claimed = await stub.createSession({ claims: { scope: PASSWORD_WRITE } });
  expect((await changePassword(ada, "Aa1!", claimed.access_token)).reason).toMatch(/createSession in scopes/);
  const { access_token } = await stub.createSession({ scopes: [PASSWORD_WRITE] });
  const change = (password: string) => changePassword(ada, password, access_token);
  expect((await change("secret")).reason).toMatch(/\(uppercase: 1, numbers: 1, symbols: 1, max_length: 5\)/);
  expect(await outcomes([change("É1😀"), change("Éß٣😀😀")])).toEqual(["204", "400 invalid_password"]);
  expect(log.join() + JSON.stringify(await stub.readJournal())).not.toMatch(/secret|Éß/);
});

it("takes by default exactly the passwords of 8 characters or more", async () => {
  const { ada } = await openWorld();
  const rules = (await call(ada, "GET", "/password/compliancy")).body;
  const property = fc.property(fc.array(fc.string({ unit: "binary", minLength: 1, maxLength: 1 })), (characters) => {
    expect(checkPassword(characters.join(""), rules) === undefined).toBe(characters.length >= 8);
  });
  fc.assert(property, { seed: 11 });
  expect(checkPassword("\n".repeat(10_000), rules)).toBeUndefined();
});
