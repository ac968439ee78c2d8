import { once } from "node:events";
import { request } from "node:http";
import { connectStub } from "stepup-kit/testing";
import { describe, expect, it } from "vitest";
import { Actor } from "../support/actor.js";
import { runCli, serveCli, tempFile } from "../support/process.js";

describe("stepup-kit serve", () => {
  it("serves the demo on loopback, and logs one line a request", async () => {
    const { url, waitFor, output } = await serveCli();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    await (await (await Actor.create({ url })).signIn()).request("nothing");
    await waitFor(/403 scope_not_allowed usr_ada \d+ms - The scope "nothing" is not in allowed_scopes\.\n/);
    expect(output.stdout.match(/ POST /g)).toHaveLength(3);
  });

  it("prints only where it listens with --quiet", async () => {
    const { url, stop } = await serveCli(["--quiet", "--config", tempFile("empty.yaml", "")]);
    await expect((await connectStub(url).signIn()).stepUp("any")).rejects.toMatchObject({ code: "not_configured" });
    expect(await stop("SIGTERM")).toEqual({ code: 0, stdout: `listening on ${url}\n`, stderr: "" });
  });

  it.each(["SIGINT", "SIGTERM"] as const)(
    "on %s lets a call under way finish, drops a long one, and ends with 0",
    async (signal) => {
      const { url, stop } = await serveCli();
      const stub = connectStub(url);
      const client = await stub.signIn();
      await stub.planFailure({ operation: "stepUpRequest", delay_ms: 600_000 });
      const long = expect(client.stepUp("transfer:write")).rejects.toThrow();
      await expect.poll(stub.listFailures).toEqual([]);

      // This call is under way until its body comes, which is once the stub has closed its port.
      const headers = { "Content-Type": "application/json" };
      const short = request(`${url}/_stub/users`, { method: "POST", headers, agent: false });
      await new Promise((resolve) => short.write("{", resolve));
      await stub.getClock();
      const stopped = stop(signal);
      await expect
        .poll(() =>
          fetch(url).then(
            () => "open",
            () => "closed",
          ),
        )
        .toBe("closed");
      const [answer] = await once(short.end("}"), "response");
      expect(answer.resume().statusCode).toBe(200);
      expect(await stopped).toMatchObject({ code: 0, stderr: "" });
      await long;
    },
  );

  it("outlives the reader of its log", async () => {
    const { url, child } = await serveCli();
    child.stdout.destroy();
    for (let call = 0; call < 3; call++) expect((await fetch(`${url}/.well-known/step-up-jwks.json`)).status).toBe(200);
  });

  it("says that a port is taken", async () => {
    const { port } = new URL((await serveCli()).url);
    expect(await runCli(["serve", "--port", port])).toEqual({
      code: 1,
      stdout: "",
      stderr: `Port ${port} on 127.0.0.1 is already in use. Stop what has it, or choose another port.\n`,
    });
  });

  const refusals = [
    [["serve", "--port", "65536"], 2, /--port must be a number/],
    [["serve", "--prot", "1"], 2, /unknown option '--prot'/],
    [["serve", "--cert", "a.pem"], 2, /go together/],
    [["serve", "--config", "missing.yaml"], 1, /missing\.yaml/],
    [["serve", "--public-url", "stub.test"], 1, /public URL must be/],
    [["serve", "--store", "memory"], 1, /redis:\/\//],
    [["serve", "--control-token", ""], 1, /control token/],
    [["serve", "--host", ""], 1, /host must not be empty/],
    [["serve", "--issuer", ""], 1, /issuer must be/],
    [["serve", "--watch"], 2, /give --config/],
    [["serve", "--cert-name", "stub"], 2, /goes with --https/],
    [["config"], 2, /missing required argument 'file'/],
    [["start"], 2, /unknown command 'start'/],
  ] as const;
  it("refuses a wrong command line plainly", async () => {
    const results = await Promise.all(refusals.map(([args]) => runCli([...args])));
    for (const [index, [args, code, message]] of refusals.entries()) {
      expect(results[index], args.join(" ")).toMatchObject({
        code,
        stdout: "",
        stderr: expect.stringMatching(message),
      });
      expect(results[index].stderr).not.toMatch(/^\s+at /m);
    }
  });
});

describe("stepup-kit config", () => {
  it("prints the configuration resolved", async () => {
    const { code, stdout } = await runCli(["config", tempFile("a.yaml", "otp_code: 012345")]);
    expect([code, JSON.parse(stdout)]).toMatchObject([0, { otp_code: "012345", access_token_ttl: 600 }]);
  });

  it("prints a line for each problem, as serve does", async () => {
    const file = tempFile("a.yaml", "app_id: a b\nport: 1");
    const stderr = `${file}:1:1: app_id: must be up to 64 letters, digits, _ and -\n${file}:2:1: port: unknown key\n`;
    expect(await runCli(["config", file])).toEqual({ code: 1, stdout: "", stderr });
    expect(await runCli(["serve", "--config", file])).toEqual({ code: 1, stdout: "", stderr });
  });
});
