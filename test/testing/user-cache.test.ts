import { createHash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { createLocalJWKSet, jwtVerify } from "jose";
import { afterEach, describe, expect, it, vi } from "vitest";
import { readCached, trimCached, writeCached } from "../../server/lib/user-cache.js";
import { run, tempFile, tempFolder } from "../support/process.js";

describe("processes with one cache", () => {
  async function inProcess(cache: string, start = "startStub()") {
    const script = `
      import { startServer } from "stepup-kit/server";
      import { connectStub, startStub } from "stepup-kit/testing";
      const { url } = await ${start};
      const stub = connectStub(url);
      const { access_token } = await stub.createSession();
      if (process.env.GRANT) await (await stub.reach(await stub.signIn(), "transfer:write")).redeem();
      console.log(JSON.stringify({ access_token, jwks: await (await fetch(url + "/.well-known/jwks.json")).json() }));
      process.exit();`;
    const env = { XDG_CACHE_HOME: cache, STEPUP_KIT_CACHE: "", GRANT: start === "startStub()" ? "1" : "" };
    const { stdout, stderr } = await run(process.execPath, ["--input-type=module", "--eval", script], { env });
    expect(stderr).toBe("");
    return JSON.parse(stdout);
  }

  it("start together, leave private files, and reuse a key under a kid that makes the others' tokens fail", async () => {
    const cache = tempFolder();
    const earlier = await Promise.all([inProcess(cache), inProcess(cache)]);
    const folder = join(cache, "stepup-kit/v1");
    const files = readdirSync(folder).sort();
    expect(files).toEqual([expect.stringMatching(/^code-\w+$/), "key-access", "key-control"]);
    const identities = () => files.map((name) => statSync(join(folder, name)).ino);
    const written = identities();
    const modes = ["", ...files].map((name) => statSync(join(folder, name)).mode & 0o777);
    expect(modes).toEqual([0o700, ...files.map(() => 0o600)]);

    const later = await inProcess(cache);
    // What a process cannot use, it writes anew.
    expect([readdirSync(folder).sort(), identities()]).toEqual([files, written]);
    expect(earlier.map(({ jwks }) => jwks.keys[0].n)).toContain(later.jwks.keys[0].n);
    const keys = createLocalJWKSet(later.jwks);
    await jwtVerify(later.access_token, keys);
    for (const { access_token } of earlier) {
      await expect(jwtVerify(access_token, keys)).rejects.toMatchObject({ code: "ERR_JWKS_NO_MATCHING_KEY" });
    }
  });

  it("keep no key for startServer, which others may reach", async () => {
    const cache = tempFolder();
    await inProcess(cache, "startServer()");
    expect(readdirSync(join(cache, "stepup-kit/v1")).filter((name) => name.startsWith("key"))).toEqual([]);
  });
});

describe("a cached file", () => {
  afterEach(() => vi.unstubAllEnvs());
  function get(made: string) {
    const kept = readCached("test")?.toString();
    if (!kept) writeCached("test", () => Buffer.from(made));
    return kept ?? made;
  }
  function useCache(cache = tempFolder()) {
    vi.stubEnv("XDG_CACHE_HOME", cache).stubEnv("STEPUP_KIT_CACHE", "");
    return join(cache, "stepup-kit/v1/test");
  }

  it("is read in format v1", () => {
    const file = useCache();
    mkdirSync(join(file, ".."), { recursive: true });
    writeFileSync(file, Buffer.concat([createHash("sha256").update("stored").digest(), Buffer.from("stored")]), {
      mode: 0o600,
    });
    expect(get("new")).toBe("stored");
  });

  it.each<[string, (file: string) => void]>([
    ["empty", (file) => writeFileSync(file, "")],
    ["cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 30))],
    [
      "changed in one letter",
      (file) => writeFileSync(file, readFileSync(file, "latin1").replace("first", "fyrst"), "latin1"),
    ],
    ["readable by others", (file) => chmodSync(file, 0o644)],
    [
      "a link",
      (file) => {
        const target = tempFile("copy", readFileSync(file));
        chmodSync(target, 0o600);
        rmSync(file);
        symlinkSync(target, file);
      },
    ],
  ])("is replaced when its file is %s", (_, damage) => {
    const file = useCache();
    get("first");
    damage(file);
    expect([get("second"), get("third")]).toEqual(["second", "second"]);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  it("is done without where nothing can be written", () => {
    useCache(tempFile("not-a-folder", ""));
    expect([get("first"), get("second")]).toEqual(["first", "second"]);
    const file = useCache();
    mkdirSync(file, { recursive: true });
    expect([get("first"), get("second")]).toEqual(["first", "second"]);
    expect(readdirSync(join(file, ".."))).toEqual(["test"]);
  });

  it("is neither read nor written with STEPUP_KIT_CACHE=0", () => {
    useCache();
    get("first");
    vi.stubEnv("STEPUP_KIT_CACHE", "0");
    expect(get("second")).toBe("second");
    vi.stubEnv("STEPUP_KIT_CACHE", "1");
    expect(get("third")).toBe("first");
  });

  it("makes room by removing the oldest of its kind", () => {
    const folder = join(useCache(), "..");
    for (const [age, name] of ["code-new", "code-middle", "code-old", "key"].entries()) {
      writeCached(name, () => Buffer.from(name));
      utimesSync(join(folder, name), 1000 - age, 1000 - age);
    }
    trimCached("code-", 2);
    expect(readdirSync(folder).sort()).toEqual(["code-middle", "code-new", "key"]);
  });

  it("lies under the home folder unless XDG_CACHE_HOME is an absolute path", () => {
    const home = tempFolder();
    useCache("relative");
    vi.stubEnv("HOME", home);
    get("first");
    expect(existsSync(join(home, ".cache/stepup-kit/v1/test"))).toBe(true);
  });
});
