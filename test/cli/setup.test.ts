import { readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "@commander-js/extra-typings";
import { decodeJwt } from "jose";
import { loadConfig } from "stepup-kit/server";
import { connectStub, startStub } from "stepup-kit/testing";
import { afterEach, describe, expect, it, vi } from "vitest";
import { addVariables, repeatable } from "../../cli/flags.js";
import { Actor, BOB } from "../support/actor.js";
import { runCli, serveCli, tempFile, tempFolder } from "../support/process.js";
import { direct } from "../support/world.js";

describe("a STEPUP_KIT_ variable", () => {
  afterEach(() => void vi.unstubAllEnvs());
  function read(variables: Record<string, string>, ...args: string[]) {
    vi.unstubAllEnvs();
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(`STEPUP_KIT_${name}`, value);
    const command = new Command().option("--port <n>", "", "4020").option("--https");
    addVariables(command.option("--cert-name <name>", "", repeatable).option("--control-token <token>"));
    return command
      .action(() => {})
      .parse(args, { from: "user" })
      .opts();
  }

  it("stands for its flag, unless the command line has that", () => {
    const all = { PORT: "1", HTTPS: "TRUE", CERT_NAME: "a, b", CONTROL_TOKEN: "--a=b" };
    expect(read(all)).toEqual({ port: "1", https: true, certName: ["a", "b"], controlToken: "--a=b" });
    const overruled = read(all, "--port=2", "--no-https", "--cert-name", "c");
    expect(overruled).toMatchObject({ port: "2", https: false, certName: ["c"] });
  });

  it("is unset when empty or Kubernetes' own, but an empty token and a doubtful switch are not let by", () => {
    expect(read({ PORT: "tcp://127.0.0.1:4020", HTTPS: "0", CERT_NAME: "" })).toEqual({ port: "4020", https: false });
    expect(read({ CONTROL_TOKEN: "" }).controlToken).toBe("");
    expect(() => read({ HTTPS: "maybe" })).toThrow("STEPUP_KIT_HTTPS must be true or false");
  });

  it("reaches serve", async () => {
    const { url } = await serveCli([], { env: { STEPUP_KIT_CONTROL_TOKEN: "s3cret", STEPUP_KIT_ISSUER: "auth.test" } });
    await expect(connectStub(url).getClock()).rejects.toThrow(/unauthorized/);
    const { access_token } = await connectStub(url, { controlToken: "s3cret" }).createSession();
    expect(decodeJwt(access_token).iss).toBe("auth.test");
  });
});

describe("serve --watch", () => {
  it("takes each good save, keeps sessions, and keeps the old configuration after a wrong one", async () => {
    const file = tempFile("stub.yaml", "");
    const { url, output, waitFor, stop } = await serveCli(["--config", file, "--watch"]);
    const client = await connectStub(url).signIn();
    const save = (config: object) => {
      writeFileSync(`${file}.tmp`, JSON.stringify(config));
      renameSync(`${file}.tmp`, file);
    };
    const stepup = { allowed_scopes: [direct("first", [])] };
    save({ users: [BOB], stepup, access_token_ttl: 77, allowed_origins: ["https://app.test"] });
    await waitFor(/reloaded .*stub\.yaml\n/);
    const { iat, exp } = decodeJwt((await (await Actor.create({ url })).signIn(BOB)).accessToken);
    expect(exp - iat).toBe(77);
    const { headers } = await fetch(`${url}/.well-known/jwks.json`, { headers: { Origin: "https://app.test" } });
    expect(headers.get("Access-Control-Allow-Origin")).toBe("https://app.test");

    for (const [wrong, problem] of [
      [{ users: 1 }, /stub\.yaml:1:2: users.*\nkeeping/],
      [{ app_id: "other" }, /takes a restart\nkeeping/],
    ]) {
      save(wrong);
      await expect.poll(() => output.stderr).toMatch(problem);
      expect((await client.stepUp("first")).completed).toBe(true);
    }
    save({ dpop: { require_nonce: true } });
    await waitFor(/reloaded[\s\S]*reloaded/);
    await expect(client.stepUp("first")).rejects.toMatchObject({ code: "not_configured" });
    await client.refresh();
    expect(output.stdout).toContain("use_dpop_nonce");
    expect((await stop("SIGTERM")).code).toBe(0);
  });
});

describe("stepup-kit init", () => {
  it("writes a configuration that works, as YAML or JSON, and overwrites nothing", async () => {
    const cwd = tempFolder();
    symlinkSync("elsewhere", join(cwd, "link.yaml"));
    const init = async (...args) => await runCli(["init", ...args], { cwd });
    const results = await Promise.all([init(), init("test/stub.json"), init("link.yaml")]);
    expect(results.map(({ code }) => code)).toEqual([0, 0, 1]);
    const [yaml, json] = [join(cwd, "stub.yaml"), join(cwd, "test/stub.json")];
    expect(JSON.parse(readFileSync(json, "utf8")).$schema).toMatch(/^\.\.\/node_modules\/stepup-kit\//);
    expect(loadConfig(json)).toMatchObject(loadConfig(yaml));
    await using stub = await startStub({ config: yaml });
    expect((await stub.reach(await stub.signIn(), "transfer:write")).completed).toBe(true);

    writeFileSync(yaml, "mine");
    expect(await init()).toMatchObject({ code: 1, stderr: expect.stringContaining("stub.yaml: it exists already") });
    expect(readFileSync(yaml, "utf8")).toBe("mine");
  });
});
