// The snippets of docs/backend.md, put together as one backend.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import express from "express";
import { createVerificationSigner, createVerifier, VerificationError } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { expect, it } from "vitest";
import { serve } from "../support/net.js";
import { root, runCli } from "../support/process.js";

const AsyncFunction = (async () => {}).constructor;

/** The snippets export their routes under the same names, so here each adds its own to `routes`. */
function program() {
  const page = readFileSync(join(root, "docs/backend.md"), "utf8");
  const snippets = [...page.matchAll(/```ts\n(?:import .*\n)*([\s\S]*?)```/g)].map(([, code]) => code);
  const source = snippets.join("").replace(/^export (const GET = )?/gm, ";routes[routes.length] = ");
  return transformSync(source, { loader: "ts" }).code;
}

const fromWeb = (route) => async (req, res) => {
  const response = await route(
    new Request("http://localhost", { method: "POST", headers: req.headers, body: req.body }),
  );
  res
    .status(response.status)
    .type("json")
    .send(await response.text());
};

it("the snippets of docs/backend.md pass the audit", async () => {
  await using stub = await startStub();
  const app = express().use(express.raw({ type: "*/*" }));
  const keys = new Set();
  const given = {
    ...{ createVerificationSigner, createVerifier, VerificationError, app },
    routes: [],
    process: { env: { PRELUDE_URL: stub.url, STEPUP_PRIVATE_KEY: (await runCli(["keygen"])).stdout } },
    fastify: { post() {} },
    redis: { set: async (key) => (keys.has(key) ? null : keys.add(key) && "OK") },
    pay: (_req, res) => res.json({}),
    isIdentified: async () => true,
  };
  await AsyncFunction(...Object.keys(given), program())(...Object.values(given));
  for (const [index, name] of ["action", "hook", "jwks", "kyc"].entries()) {
    app.all(`/${name}`, fromWeb(given.routes[index]));
  }
  const url = await serve(app);

  const scope = "payout:write";
  await stub.setStepUp({
    jwks_url: `${url}/jwks`,
    step_keys: [{ key: "kyc_review" }, { key: "manager_approval" }],
    allowed_scopes: [{ scope, mode: "delegated", delegated: { delegation_hook: `${url}/hook` } }],
  });
  const { rows } = await stub.audit({
    actions: [
      { request: `POST ${url}/action`, scope: "transfer:write" },
      { request: `POST ${url}/transfers`, scope: "transfer:write" },
      { request: `POST ${url}/payouts`, scope, single_use: true },
    ],
    steps: [{ request: `POST ${url}/kyc`, scope, step: "kyc_review", headers: { Challenge: "{token}" } }],
  });
  expect(rows.filter(({ result }) => result !== "holds")).toEqual([]);
});
