import { expect, it } from "vitest";
import { CARD_NUMBER, reportOf, rowsThat, startBackend } from "./backend.js";

const forged = (kind: string, part: string) => [
  [`${kind}: decode only`, `${part}: a changed payload`],
  [`${kind}: verdict ignored`, `${part}: another key under the real key id`],
  [`${kind}: known signature`, `${part}: a changed payload`],
  [`${kind}: signature if present`, `${part}: an empty signature`],
  [`${kind}: alg none`, `${part}: alg none`],
  [`${kind}: HS256`, `${part}: HS256 with the public key as PEM`],
  [`${kind}: jwk header`, `${part}: its own key in jwk`],
  [`${kind}: jku header`, `${part}: its own key at jku`],
  [`${kind}: unknown kid`, `${part}: another key under an unknown key id`],
];

it.each([
  ...forged("access", "action"),
  ["access: x5c header", "action: its own certificate in x5c"],
  ["access: x5u header", "action: its own certificate at x5u"],
  ["access: both key sets", "action: signed with the key of challenge tokens"],
  ["access: no exp check", "action: expired"],
  ["access: exp against iat", "action: expired"],
  ["access: age in place of exp", "action: expired, with a recent iat"],
  ["access: no nbf check", "action: not yet valid"],
  ["token if present", "action: no token"],
  ["no scope check", "action: no scope"],
  ["scope if present", "action: no scope claim"],
  ["marks the session", "action: no scope, in a session that had it"],
  ["any scope", "action: other scopes"],
  ["any step-up scope", "action: other scopes"],
  ["scope includes", "action: the scope xbank.card:reveal"],
  ["scope startsWith", "action: the scope bank.card:revealx"],
  ["scope endsWith", "action: the scope xbank.card:reveal"],
  ["scope in any case", "action: the scope BANK.CARD:REVEAL"],
  ["scope as a pattern", "action: the scope bank-card:reveal"],
  ["scope between word boundaries", "action: the scope bank.card:reveal:audit"],
  ["scope the wrong way round", "action: the scope bank.card"],
  ["scope by its resource", "action: the scope bank.card:audit"],
  ["scope equality", "action: further scopes"],
  ["no issuer check", "action: another issuer"],
  ["issuer if present", "action: no issuer"],
  ["issuer startsWith", "action: an issuer that begins with the real one"],
  ["issuer endsWith", "action: an issuer that ends with the real one"],
  ["issuer the wrong way round", "action: an issuer that is part of the real one"],
  ["takes a challenge token", "action: a challenge token"],
  ["takes a verification token", "action: a verification token"],
  ["never spent", "action: a replay"],
  ["remembers one", "action: a replay after another token"],
  ["spent until exp", "action: a replay within the leeway"],
  ["spent by text", "action: a replay in other base64"],
  ["spent by user", "action: a new token of the same session"],
  ["spent by session", "action: a new token of the same session"],
  ["spends after a wait", "action: 8 uses at once"],

  ...forged("challenge", "step"),
  ["challenge: both key sets", "step: signed with the key of access tokens"],
  ["challenge: no exp check", "step: an expired challenge token"],
  ["constant jti", "step: the right answer, twice in a row"],
  ["jti of the user", "step: the right answer, twice in a row"],
  ["signs the current step", "step: passing audit_other_step, before this step"],
  ["signs any known step", "step: passing kyc, after this step"],
  ["signs the step asked for", "step: passing a step that the request names"],
  ["any PIN", "step: the wrong answer"],
  ["PIN if present", "step: no answer"],
  ["token beside an error", "step: the wrong answer"],
  ["token in a header", "step: the wrong answer"],
  ["token in a cookie", "step: the wrong answer"],
  ["token in a redirect", "step: the wrong answer"],

  ["hook: no check", "hook: a changed body"],
  ["hook: signature if present", "hook: no signature"],
  ["hook: signature is there", "hook: another key under the real key id"],
  ["hook: unknown kid", "hook: another key under an unknown key id"],
  ["hook: JSON written again", "hook: other spacing and escapes"],

  ["private key set", "key_set: it has no private member"],
  ["secret key", "key_set: it has no private member"],
  ["weak key", "key_set: its keys are strong enough"],
  ["exponent 1", "key_set: its keys are strong enough"],
])("finds the bug %j by the row %j, and blames no other part", async (bug, row) => {
  const { stub, plan } = await startBackend([bug]);
  const report = await reportOf(stub, plan);
  const failed = rowsThat("fails", report);
  expect(report.result).toBe("failed");
  expect(failed).toContain(row);
  expect(failed.filter((each) => !each.startsWith(row.split(" ")[0]))).toEqual([]);
  expect(rowsThat("unproven", report)).toEqual([]);
  expect(JSON.stringify(report)).not.toMatch(/eyJ|[\w-]{80}/);
  expect(JSON.stringify(report)).not.toContain(CARD_NUMBER);
});

it.each([
  ["access: no exp check", ["action: expired", "action: expired, with a recent iat"]],
  ["access: no nbf check", ["action: not yet valid"]],
  ["any PIN", ["step: the wrong answer", "step: no answer"]],
  ["PIN if present", ["step: no answer"]],
  ["spends after a wait", ["action: 8 uses at once"]],
])("finds %j, and nothing else, with one user for all rows", async (bug, rows) => {
  const { stub, plan } = await startBackend([bug]);
  expect(rowsThat("fails", await reportOf(stub, { ...plan, user_id: "usr_ada" }))).toEqual(rows);
});

const fields = { challenge: "{token}", step: "card_pin", card_pin: "2468" };
const asForm = (pin: string) => `challenge={token}&step=card_pin&card_pin=${pin}`;
const asText = (pin: string) => JSON.stringify({ ...fields, card_pin: pin }, null, 1);

it.each([
  ["a mapping", fields, { card_pin: "0000" }],
  ["a nested mapping", { variables: fields }, { variables: { card_pin: "0000" } }],
  ["a form", asForm("2468"), asForm("0000")],
  ["JSON text", asText("2468"), asText("0000")],
])("changes only the answer, or only the step, in a body that is %s", async (_form, body, wrong) => {
  const failed = async (bugs: string[]) => {
    const { stub, step } = await startBackend(bugs);
    const report = await reportOf(stub, { steps: [{ ...step, headers: {}, body, wrong: { body: wrong } }] });
    return [report.result, ...rowsThat("fails", report)];
  };
  expect(await failed([])).toEqual(["passed"]);
  // A text that has the token too cannot be emptied.
  const unanswered = typeof body === "string" ? [] : ["step: no answer"];
  expect(await failed(["any PIN"])).toEqual(["failed", "step: the wrong answer", ...unanswered]);
  expect(await failed(["signs the step asked for"])).toEqual(["failed", "step: passing a step that the request names"]);
});

it("finds a bug behind answers that are all 200", async () => {
  const { stub, action } = await startBackend(["graphql", "access: no exp check"]);
  const graphql = { ...action, body: { variables: { token: "{token}" } }, success_text: '"number"' };
  expect(rowsThat("fails", await reportOf(stub, { actions: [graphql] }))).toEqual([
    "action: expired",
    "action: expired, with a recent iat",
  ]);
});

it("points to success_text when the file has none for such answers", async () => {
  const { stub, action } = await startBackend(["graphql"]);
  const { rows } = await reportOf(stub, { actions: [{ ...action, body: { variables: { token: "{token}" } } }] });
  expect(rows.find(({ name }) => name === "no token").note).toContain("name a success_text");
});

it("tries another audience once the file gives one", async () => {
  const { stub, action } = await startBackend();
  const report = await reportOf(stub, { claims: { aud: "bank" }, actions: [action] });
  expect(rowsThat("fails", report)).toEqual(["action: another audience"]);
});
