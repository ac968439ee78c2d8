import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { createLocalJWKSet, jwtVerify } from "jose";
import { afterEach, describe, expect, it, vi } from "vitest";
import { keptKey } from "../../server/lib/kept-key.js";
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
    const env = { XDG_CACHE_HOME: cache, STEPUP_KIT_KEEP_KEYS: "", GRANT: start === "startStub()" ? "1" : "" };
    const { stdout, stderr } = await run(process.execPath, ["--input-type=module", "--eval", script], { env });
    expect(stderr).toBe("");
    return JSON.parse(stdout);
  }

  it("start together, leave private files, and reuse a key under a kid that makes the others' tokens fail", async () => {
    const cache = tempFolder();
    const earlier = await Promise.all([inProcess(cache), inProcess(cache)]);
    const folder = join(cache, "stepup-kit");
    const files = readdirSync(folder);
    expect(files).toEqual(expect.arrayContaining(["access-key.v1.json", "control-key.v1.json"]));
    expect(files.filter((name) => !name.endsWith(".json"))).toEqual([]);
    const modes = ["", ...files].map((name) => statSync(join(folder, name)).mode & 0o777);
    expect(modes).toEqual([0o700, ...files.map(() => 0o600)]);

    const later = await inProcess(cache);
    expect(earlier.map(({ jwks }) => jwks.keys[0].n)).toContain(later.jwks.keys[0].n);
    const keys = createLocalJWKSet(later.jwks);
    await jwtVerify(later.access_token, keys);
    for (const { access_token } of earlier) {
      await expect(jwtVerify(access_token, keys)).rejects.toMatchObject({ code: "ERR_JWKS_NO_MATCHING_KEY" });
    }
  });

  it("keep nothing for startServer, which others may reach", async () => {
    const cache = tempFolder();
    await inProcess(cache, "startServer()");
    expect(readdirSync(cache)).toEqual([]);
  });
});

describe("a kept key", () => {
  afterEach(() => vi.unstubAllEnvs());
  const get = (n: string) => keptKey("test", async () => ({ kty: "RSA", n })).then((jwk) => jwk.n);
  function useCache(cache = tempFolder()) {
    vi.stubEnv("XDG_CACHE_HOME", cache).stubEnv("STEPUP_KIT_KEEP_KEYS", "");
    return join(cache, "stepup-kit", "test-key.v1.json");
  }

  it("is read in format v1", async () => {
    const file = useCache();
    mkdirSync(join(file, ".."));
    const sha256 = "abdca2fdf5ea3b7e32e6c2bfb2bf3bc5cdc768c68d34ccb84549a8aad2991c13";
    writeFileSync(file, `{"jwk":{"kty":"RSA","n":"stored"},"sha256":"${sha256}"}`, { mode: 0o600 });
    expect(await get("new")).toBe("stored");
  });

  it.each<[string, (file: string) => void]>([
    ["empty", (file) => writeFileSync(file, "")],
    ["cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 30))],
    ["changed in one letter", (file) => writeFileSync(file, readFileSync(file, "utf8").replace("first", "fyrst"))],
    ["other JSON", (file) => writeFileSync(file, "{}")],
    ["readable by others", (file) => chmodSync(file, 0o644)],
    [
      "a link",
      (file) => {
        const target = tempFile("key.json", readFileSync(file));
        chmodSync(target, 0o600);
        rmSync(file);
        symlinkSync(target, file);
      },
    ],
  ])("is replaced when its file is %s", async (_, damage) => {
    const file = useCache();
    await get("first");
    damage(file);
    expect([await get("second"), await get("third")]).toEqual(["second", "second"]);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  it("is done without where nothing can be written", async () => {
    useCache(tempFile("not-a-folder", ""));
    expect([await get("first"), await get("second")]).toEqual(["first", "second"]);
    const file = useCache();
    mkdirSync(file, { recursive: true });
    expect([await get("first"), await get("second")]).toEqual(["first", "second"]);
    expect(readdirSync(join(file, ".."))).toEqual(["test-key.v1.json"]);
  });

  it("is neither read nor written with STEPUP_KIT_KEEP_KEYS=0", async () => {
    useCache();
    await get("first");
    vi.stubEnv("STEPUP_KIT_KEEP_KEYS", "0");
    expect(await get("second")).toBe("second");
    vi.stubEnv("STEPUP_KIT_KEEP_KEYS", "1");
    expect(await get("third")).toBe("first");
  });

  it("lies under the home folder unless XDG_CACHE_HOME is an absolute path", async () => {
    const home = tempFolder();
    useCache("relative");
    vi.stubEnv("HOME", home);
    await get("first");
    expect(existsSync(join(home, ".cache/stepup-kit/test-key.v1.json"))).toBe(true);
  });
});
