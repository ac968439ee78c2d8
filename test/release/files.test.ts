import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { bin, installed, sharedProject, succeed } from "../package/support.js";
import { stored } from "./stored.js";

const read = (path: string) => parse(readFileSync(path, "utf8"));
const exported = (name: string) => read(createRequire(join(installed, "index.js")).resolve(`stepup-kit/${name}`));
const config = read(stored("config.yaml"));

it("exports package.json, for the same versions of Node", () => {
  expect(exported("package.json")).toMatchObject({
    name: "stepup-kit",
    engines: { node: expect.stringContaining("20.19") },
  });
});

it("exports a spec with every operation and status of the release", () => {
  const statuses = ({ paths }) =>
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, { operationId, responses = {} }]) =>
        Object.keys(responses).map((status) => `${method} ${path} ${operationId} ${status}`),
      ),
    );
  const now = statuses(exported("openapi.yaml"));
  expect(statuses(read(stored("openapi.yaml"))).filter((line) => !now.includes(line))).toEqual([]);
});

it("exports a JSON Schema that takes every configuration key", () => {
  const validate = new Ajv({ strict: false }).compile(exported("config.schema.json"));
  validate(config);
  expect(validate.errors).toBeNull();
  expect([validate({}), validate({ users: 1 })]).toEqual([true, false]);
});

it("reads every configuration key, and fills in the same defaults", async () => {
  const project = sharedProject();
  writeFileSync(join(project, "least.json"), '{ "users": [{}], "stepup": {} }');
  expect(JSON.parse(await succeed(project, bin, "config", stored("config.yaml")))).toMatchObject(config);
  expect(JSON.parse(await succeed(project, bin, "config", "least.json"))).toMatchObject({
    app_id: "demo",
    users: [{ id: "usr_1" }],
    stepup: { step_keys: [], allowed_scopes: [] },
    access_token_ttl: 600,
    dpop: { require_challenge_jti: false, require_ath: false, require_nonce: false },
    passkey: { rp_id: "localhost" },
    allowed_origins: [],
  });
});

it("reports changes against a contract.ts that the release wrote", async () => {
  const project = sharedProject({ from: "test/release/program" });
  mkdirSync(join(project, "api"));
  cpSync(stored("contract.ts.txt"), join(project, "api/contract.ts"));
  const spec = join(project, "shop.yaml");
  writeFileSync(spec, readFileSync(spec, "utf8").replace("name: tags,", "name: tags, required: true,"));
  const report = await succeed(project, bin, "generate", "--spec", "shop.yaml", "--out", "api");
  expect(report).toMatch(/\b1 change\b/);
  expect(report).toMatch(/BREAKING +putOrder: .*tags/);
});
