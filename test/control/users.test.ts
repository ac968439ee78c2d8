import { decodeJwt } from "jose";
import { parsePhoneNumber } from "libphonenumber-js/max";
import { loadConfig } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { madeUpPhone } from "../../server/rules/phone-numbers.js";
import { signInByOtp } from "../api/account.js";
import { ownRedis, startPair } from "../store/redis/support.js";
import { ADA } from "../support/actor.js";
import { tempFile } from "../support/process.js";
import { describeWith } from "../support/tools.js";
import { describeOnEachStore } from "../support/world.js";

const VALID = 20_000;
const inOrder = (length: number, start: number) => Array.from({ length }, (_, at) => madeUpPhone(at + 1, start));

it("has 20,000 valid numbers for fiction, and unique ones after those", () => {
  const phones = inOrder(VALID + 100, 4_000_000_123);
  expect(new Set(phones).size).toBe(phones.length);
  const isGood = (phone: string) => /^\+1\d{3}55501\d\d$/.test(phone) && parsePhoneNumber(phone).isValid();
  expect(phones.slice(0, VALID).filter((phone) => !isGood(phone))).toEqual([]);
  expect(phones.slice(VALID).filter((phone) => !/^\+1555\d{11}$/.test(phone))).toEqual([]);
});

it("passes over the numbers of configured users, and goes on when the valid ones are used up", async () => {
  const [free, ...taken] = inOrder(VALID, 0);
  await using stub = await startStub({ config: { users: taken.map((phone) => ({ phone })) } });
  expect((await stub.createUser()).phone).toBe(free);
  expect((await stub.createUser()).phone).toMatch(/^\+1555/);
});

it("says which numbers are free to choose, to one who chose a made-up number", async () => {
  await using stub = await startStub();
  const { phone } = await stub.createUser();
  await expect(stub.createUser({ phone })).rejects.toThrow(/already. The stub makes up such numbers; .* 201, 202/);
  await stub.createUser({ phone: "+12025550100" });
  await expect(stub.createUser({ phone: "+12025550100" })).rejects.toThrow(/already\.$/);
});

describeWith("Redis", "made-up numbers", (program) => {
  it("are unique and valid across replicas that make users at once", async () => {
    const pair = await startPair((await ownRedis(program)).url);
    const users = await Promise.all(Array.from({ length: 40 }, (_, at) => pair[at % 2].createUser()));
    expect(new Set(users.map(({ phone }) => phone).filter((phone) => parsePhoneNumber(phone).isValid())).size).toBe(40);
  });
});

const standing = { claims: { email: "a@example.com", org: { id: 7, parent: null } }, scopes: ["read", "admin"] };

describeOnEachStore("a user's claims and scopes", (open) => {
  it("are on the tokens of each login, through a refresh and a step-up", async () => {
    const otp_login = { login_configs: [{ granted_scopes: ["read", "more"] }] };
    const { stub, ada, signIn, pass } = await open({ users: [{ ...ADA, ...standing }], otp_login });
    const made = await stub.createUser(standing);
    expect(made).toMatchObject(standing);
    for (const actor of [ada, await signIn(made)]) {
      expect(decodeJwt(actor.accessToken)).toMatchObject({ ...standing.claims, scope: "read admin" });
      await actor.refresh(await pass(await pass(await actor.challenge(), actor), actor));
      expect(decodeJwt(actor.accessToken)).toMatchObject({ ...standing.claims, scope: "read admin transfer:write" });
    }
    const byCode = await signInByOtp(stub, made.phone);
    expect(decodeJwt(byCode.accessToken)).toMatchObject({ ...standing.claims, scope: "read admin more" });
    expect(decodeJwt((await signIn(await stub.createUser())).accessToken)).not.toHaveProperty("email");
  });

  it("are on a session of the control API, whose own claims win", async () => {
    const { stub } = await open();
    const { id } = await stub.createUser(standing);
    const { access_token } = await stub.createSession({
      user_id: id,
      scopes: ["x"],
      claims: { email: "b@example.com" },
    });
    expect(decodeJwt(access_token)).toMatchObject({ email: "b@example.com", org: { id: 7 }, scope: "read admin x" });
  });
});

it("reads claims from YAML as they are typed", () => {
  const text =
    "users:\n- { label: 007, claims: { id: 42, phone: +12025550100, zips: [01234], key: true, a: { b: null } } }";
  expect(loadConfig(tempFile("stub.yaml", text)).users).toEqual([
    {
      id: "usr_1",
      label: "007",
      claims: { id: 42, phone: "+12025550100", zips: ["01234"], key: true, a: { b: null } },
    },
  ]);
});

it.each([
  [{ claims: { sub: "other" } }, /claims.sub: is set by the service/],
  [{ claims: { scope: "a" } }, /claims.scope: .*give the user scopes/],
  [{ claims: ["a"] }, /claims: must be a mapping/],
  [{ claims: { a: { org: 2 ** 64 } } }, /"org" is a number that JSON cannot hold exactly/],
  [{ claims: { roles: new Set() } }, /"roles" is a Set/],
  [{ claims: { a: "x".repeat(8192) } }, /larger than 8 KB/],
  [{ scopes: ["a b"] }, /scopes\[0\]: must be letters/],
  [{ label: "x".repeat(201) }, /label: must be at most 200 characters/],
])("refuses a user with a wrong field (%#)", async (user, message) => {
  await expect(startStub({ config: { users: [user] } })).rejects.toThrow(message);
});

it("gives a user's label with their challenges, codes and calls, and picks out refusals", async () => {
  await using stub = await startStub();
  const { id } = await stub.createUser({ label: "pays <b>" });
  const challenge = await (await stub.signIn({ user_id: id })).stepUp("prld:passkey:write");
  await challenge.sendOtp();
  await expect(challenge.checkOtp("0")).rejects.toThrow();
  const labelled = { user_id: id, user_label: "pays <b>" };
  const otps = await stub.listOtps();
  expect(otps).toMatchObject([labelled]);
  expect(await stub.listChallenges()).toMatchObject([{ ...labelled, otp_code: otps[0].code }]);
  expect(await stub.readJournal({ refused: true })).toMatchObject([{ ...labelled, code: "bad_check_code" }]);
  expect(await stub.readJournal({ refused: false })).toMatchObject([{ status: 200 }, { status: 204 }]);
});
