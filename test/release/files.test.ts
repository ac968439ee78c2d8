import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Ajv } from "ajv";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { bin, installed, sharedProject, succeed } from "../package/support.js";
import { RELEASES, stored } from "./stored.js";

const read = (path: string) => parse(readFileSync(path, "utf8"));
const exported = (name: string) => read(createRequire(join(installed, "index.js")).resolve(`stepup-kit/${name}`));

it("exports package.json, for the same versions of Node", () => {
  expect(exported("package.json")).toMatchObject({
    name: "stepup-kit",
    engines: { node: expect.stringContaining("20.19") },
  });
});

it.each(RELEASES)("exports a spec with every operation and status of %s", (release) => {
  const statuses = ({ paths }) =>
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, { operationId, responses = {} }]) =>
        Object.keys(responses).map((status) => `${method} ${path} ${operationId} ${status}`),
      ),
    );
  const now = statuses(exported("openapi.yaml"));
  expect(statuses(read(stored(`${release}/openapi.yaml`))).filter((line) => !now.includes(line))).toEqual([]);
});

it.each(RELEASES)("exports a JSON Schema that takes every configuration key of %s", (release) => {
  const validate = new Ajv({ strict: false }).compile(exported("config.schema.json"));
  validate(read(stored(`${release}/config.yaml`)));
  expect(validate.errors).toBeNull();
  expect([validate({}), validate({ users: 1 })]).toEqual([true, false]);
});

it.each(RELEASES)("reads every configuration key of %s, and fills in the same defaults", async (release) => {
  const project = sharedProject();
  writeFileSync(join(project, "least.json"), '{ "users": [{}], "stepup": {} }');
  const config = stored(`${release}/config.yaml`);
  expect(JSON.parse(await succeed(project, bin, "config", config))).toMatchObject(read(config));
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

it.each(RELEASES)("reports changes against a contract.ts that %s wrote", async (release) => {
  const project = sharedProject({ from: "test/release/program" });
  mkdirSync(join(project, "api"));
  cpSync(stored(`${release}/contract.ts.txt`), join(project, "api/contract.ts"));
  const spec = join(project, "shop.yaml");
  writeFileSync(spec, readFileSync(spec, "utf8").replace("name: tags,", "name: tags, required: true,"));
  const report = await succeed(project, bin, "generate", "--spec", "shop.yaml", "--out", "api");
  expect(report).toMatch(/\b1 change\b/);
  expect(report).toMatch(/BREAKING +putOrder: .*tags/);
});

it.each(RELEASES)("leaves none of the files that %s generated but the entry files", async (release) => {
  const project = sharedProject({ from: "test/release/program" });
  const [banner] = readFileSync(stored(`${release}/contract.ts.txt`), "utf8").split("\n");
  const old = readFileSync(stored(`${release}/imports.txt`), "utf8")
    .split(/^== /m)
    .slice(1);
  for (const [name, imports] of old.map((text) => text.split(/\n(.*)/s))) {
    mkdirSync(dirname(join(project, "api", name)), { recursive: true });
    writeFileSync(join(project, "api", name), `${banner}\n\n${imports}`);
  }
  const listing = (out: string) => readdirSync(join(project, out), { recursive: true }).sort();
  const entryFiles = readdirSync(join(project, "api")).sort();
  for (const out of ["api", "fresh"]) await succeed(project, bin, "generate", "--spec", "shop.yaml", "--out", out);
  expect(listing("api")).toEqual(listing("fresh"));
  expect(readdirSync(join(project, "api")).sort()).toEqual(entryFiles);
});
