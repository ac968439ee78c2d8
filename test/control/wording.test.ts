import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";

it("names a field that a body cannot have, with those that it can", async () => {
  await using stub = await startStub();
  await expect(stub.createUser({ mail: "a@example.com" })).rejects.toThrow(/"mail" is not allowed; .* takes id, email/);
  await expect(stub.changeClock({ "a\nb": 1 })).rejects.toThrow('field "a\\nb" is not allowed');
  await expect(stub.expireSession({ "": 1 })).rejects.toThrow('field "" is not allowed');
});

it.each([
  ["phone_number", "+12015550123"],
  ["email_address", "ada+shop@example.com"],
])("finds the codes of a %s that is typed with a bare +", async (type, value) => {
  await using stub = await startStub();
  const body = JSON.stringify({ identifier: { type, value } });
  await fetch(`${stub.url}/v1/session/otp`, { method: "POST", headers: { "Content-Type": "application/json" }, body });
  expect(await (await fetch(`${stub.url}/_stub/otps?to=${value}`)).json()).toMatchObject([{ to: value }]);
  expect(await (await fetch(`${stub.url}/_stub/otps?to=${value}0`)).json()).toEqual([]);
});
