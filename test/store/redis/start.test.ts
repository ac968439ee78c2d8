import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { Clock } from "../../../server/lib/clock.js";
import { SetupError } from "../../../server/lib/setup-error.js";
import { openStore } from "../../../server/store/open.js";
import { freePort } from "../../support/net.js";
import { root, runCli, serveCli, tempFile, tempFolder } from "../../support/process.js";
import { describeWith } from "../../support/tools.js";
import { inspect, keySets, ownRedis, PREFIX, signIn, spawnReplica } from "./support.js";

const PASSWORD = "hunter2-hunter2";

async function refusalOf(url: string) {
  const error = await openStore(url, { appId: "demo", clock: new Clock(), onReconnect() {} }).then(
    (store) => store.close(),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SetupError);
  expect(error.message).not.toMatch(/hunter2|\n/);
  return error.message;
}

describeWith("Redis", "starting on Redis", (program) => {
  it("ends with one plain line when Redis is unreachable, refuses the password or hangs", async () => {
    const [guarded, hung] = [await ownRedis(program, { args: ["--requirepass", "another"] }), await ownRedis(program)];
    hung.child.kill("SIGSTOP");
    const nobody = await freePort();
    const causes = [
      [nobody, `connect ECONNREFUSED 127.0.0.1:${nobody}`],
      [guarded.port, "WRONGPASS invalid username-password pair or user is disabled"],
      [hung.port, "no answer within 3000 ms"],
    ];
    const serve = (port: unknown) =>
      runCli(["serve", "--port", "0", "--store", `redis://:${PASSWORD}@127.0.0.1:${port}`]);
    expect(await Promise.all(causes.map(([port]) => serve(port)))).toEqual(
      causes.map(([port, cause]) => ({
        code: 1,
        stdout: "",
        stderr: `Cannot use Redis at 127.0.0.1:${port}: ${cause}.\n`,
      })),
    );
  });

  it("takes a user, an encoded password and a database, and never prints the password", async () => {
    const password = `${PASSWORD}/#@`;
    const redis = await ownRedis(program, { args: ["--user", "stub", "on", `>${password}`, "~stepup-kit:*", "+@all"] });
    const replica = await spawnReplica(`redis://stub:${encodeURIComponent(password)}@127.0.0.1:${redis.port}/7`);
    await signIn(replica);
    expect(await (await inspect(`${redis.url}/7`)).keys(`${PREFIX}session:*`)).toHaveLength(1);
    await redis.stop();
    await expect(replica.getClock()).rejects.toThrow(/Redis is not available/);
    const { stdout, stderr } = await replica.stop("SIGTERM");
    expect(stdout).toMatch(/Redis is not available/);
    expect(stdout + stderr).not.toContain("hunter2");
  });

  it.each([
    ["wants a password", ["--requirepass", PASSWORD], /NOAUTH/],
    ["is a cluster", ["--cluster-enabled", "yes"], /cluster mode, which is not supported/],
    ["is a replica", ["--replicaof", "127.0.0.1", "0"], /READONLY/],
    ["is a writable replica", ["--replicaof", "127.0.0.1", "0", "--replica-read-only", "no"], /not the primary/],
    ["takes no writes", ["--min-replicas-to-write", "1"], /NOREPLICAS/],
  ])("refuses a Redis that %s", async (_, args, cause) => {
    // A cluster's second port is otherwise 10000 higher, which may be no port.
    const more = [
      "--dir",
      tempFolder(),
      ...(args.includes("--cluster-enabled") ? ["--cluster-port", String(await freePort())] : []),
    ];
    expect(await refusalOf((await ownRedis(program, { args: [...args, ...more] })).url)).toMatch(cause);
  });

  it("needs each command of the documented ACL and no other, and leaves no key of its trial", async () => {
    const [, rules] = /^ACL SETUSER stub on >\S+ (.+)$/m.exec(readFileSync(join(root, "docs/redis.md"), "utf8"));
    const { url, port } = await ownRedis(program);
    const admin = await inspect(url);
    const allow = async (...more: string[]) => {
      await admin.aclSetUser("stub", ["reset", "on", `>${PASSWORD}`, ...rules.split(" "), ...more]);
      return `redis://stub:${PASSWORD}@127.0.0.1:${port}/1`;
    };
    for (const command of rules.match(/(?<=\+)\w+/g)) {
      const named = new RegExp(`NOPERM.*'${command}'|The stub needs .*\\b${command}\\b`, "i");
      expect(await refusalOf(await allow(`-${command}`))).toMatch(named);
    }
    expect(await refusalOf(await allow("resetkeys", "~other:*"))).toContain(`on ${PREFIX}*`);
    expect(await (await inspect(`${url}/1`)).keys("*")).toEqual([]);

    await admin.aclLogReset();
    const stub = await startStub({ store: await allow() });
    onTestFinished(stub.stop);
    await (await stub.reach(await stub.signIn(), "transfer:write")).redeem();
    await stub.changeClock({ advance: 1 });
    expect(await stub.readJournal()).not.toEqual([]);
    await stub.reset();
    expect(await admin.aclLog()).toEqual([]);
  });

  it("hides a password that an old Redis repeats in its error", async () => {
    const { port } = await ownRedis(program, { args: ["--rename-command", "HELLO", ""] });
    expect(await refusalOf(`redis://:${PASSWORD}@127.0.0.1:${port}`)).toMatch(/unknown command .HELLO.\.$/);
  });

  it.each(["/hunter2@127.0.0.1", "#hunter2@127.0.0.1", "?hunter2@127.0.0.1", "/first"])(
    "refuses a URL that ends in %s, and repeats none of it",
    async (tail) => {
      const port = await freePort();
      expect(await refusalOf(`redis://127.0.0.1:${port}${tail}`)).toMatch(/^The store's URL must be like \D+$/);
    },
  );
});

it("loads the redis package only with --store", async () => {
  const probe = tempFile(
    "probe.mjs",
    `import { createRequire } from "node:module";
    const loaded = () => Object.keys(createRequire(import.meta.url).cache);
    process.on("exit", () => console.log("loaded:", loaded().some((path) => /chunks.redis\\.cjs/.test(path))));`,
  );
  const options = { env: { NODE_OPTIONS: `--import ${pathToFileURL(probe)}` } };
  const [alone, withStore] = await Promise.all([
    serveCli([], options),
    runCli(["serve", "--port", "0", "--store", `redis://127.0.0.1:${await freePort()}`], options),
  ]);
  await keySets(alone);
  expect((await alone.stop("SIGTERM")).stdout).toContain("loaded: false");
  expect(withStore.stdout).toContain("loaded: true");
});
