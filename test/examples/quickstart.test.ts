import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { createBackend } from "../../examples/quickstart/backend.js";
import { serve } from "../support/net.js";
import { root } from "../support/process.js";

/** The demo configuration, with the backend on a free port. */
async function start() {
  const stub = await startStub();
  onTestFinished(stub.stop);
  const url = await serve(await createBackend(stub.url));
  const demo = readFileSync(join(root, "server/config/demo.yaml"), "utf8");
  const { stepup } = parse(demo.replaceAll("http://127.0.0.1:3000", url));
  await stub.setStepUp(stepup);
  const ask = (step: string, body: string) => fetch(`${url}/steps/${step}`, { method: "POST", body });
  return { stub, url, stepup, ask };
}

it("passes the audit, with no warning", async () => {
  const { stub, url } = await start();
  const scope = "transfer:write";
  const { rows } = await stub.audit({
    user_id: "usr_ada",
    actions: [{ request: `POST ${url}/transfers`, scope, single_use: true }],
    steps: ["kyc_review", "manager_approval"].map((step) => {
      return { request: `POST ${url}/steps/${step}`, scope, step, body: "{token}" };
    }),
  });
  expect(rows.filter(({ result }) => result !== "holds")).toEqual([]);
});

it("passes each step by its own check alone", async () => {
  const { stub, ask } = await start();
  expect((await ask("kyc_review", (await (await stub.signIn()).stepUp("transfer:write")).token)).status).toBe(403);

  await stub.createUser({ id: "usr_bob" });
  const challenge = await (await stub.signIn({ user_id: "usr_bob" })).stepUp("transfer:write");
  await challenge.submit(await (await ask("kyc_review", challenge.token)).text());
  for (const step of ["kyc_review", "manager_approval"]) expect((await ask(step, challenge.token)).status).toBe(403);
});

it("serves no scope that it does not know", async () => {
  const { stub, stepup, ask } = await start();
  const [direct, delegated] = ["transfer:write", "payout:write"].map((name) =>
    stepup.allowed_scopes.find(({ scope }) => scope === name),
  );
  const allowed_scopes = [
    { ...direct, scope: "account:close" },
    { ...delegated, scope: "limits:raise" },
  ];
  await stub.setStepUp({ ...stepup, allowed_scopes });
  const client = await stub.signIn({ user_id: "usr_ada" });
  expect((await ask("kyc_review", (await client.stepUp("account:close")).token)).status).toBe(403);
  await expect(client.stepUp("limits:raise")).rejects.toMatchObject({ name: "StepUpBlockedError" });
});

it("asks for the same steps, whatever amount the page names", async () => {
  const { stub, ask } = await start();
  const client = await stub.signIn({ user_id: "usr_ada" });
  const challenge = await client.stepUp("payout:write", { metadata: { amount: "1" } });
  await challenge.submit(await (await ask("kyc_review", challenge.token)).text());
  expect(challenge.currentStep).toBe("verify_sms");
});

it("refuses without a stack trace", async () => {
  const { ask } = await start();
  const response = await ask("kyc_review", "junk");
  expect([response.status, await response.json()]).toMatchObject([401, { code: "unauthorized" }]);
});
