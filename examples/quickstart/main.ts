import { createClient } from "stepup-kit/client";
import { startBackend } from "./backend.js";

const baseUrl = process.env.STUB_URL ?? "http://127.0.0.1:4020";
const backend = await startBackend(baseUrl); // signs verification tokens
const client = createClient({ baseUrl });

await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
const challenge = await client.stepUp("transfer:write");
while (!challenge.completed) {
  console.log("step:", challenge.currentStep);
  await challenge.submit(await backend.approve(challenge.currentStep, challenge.token));
}
const grant = await challenge.redeem();
console.log("granted:", grant.scope, await backend.transfer(grant.accessToken));
backend.close();
