import { createRequire } from "node:module";
import { createVerifier } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";

const { createClient } = await import("stepup-kit/client");
const stub = await startStub();
const client = createClient({ baseUrl: stub.url });
await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
const { accessToken } = await (await stub.reach(client, "transfer:write")).redeem();
const { scope } = await createVerifier({ baseUrl: stub.url }).verifyAccessToken(accessToken);
await stub.stop();
console.log(scope, createRequire(import.meta.url)("stepup-kit/config.schema.json").title);
