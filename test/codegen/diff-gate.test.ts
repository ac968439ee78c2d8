import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { runDiff } from "../../codegen/diff/command.js";
import { diff, gives } from "./diffing.js";
import { integer, object, project, ref, specOf, string } from "./support.js";

describe("REV:path", () => {
  const start = process.cwd();
  afterEach(() => {
    process.chdir(start);
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
  });
  const git = (...words) => execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.test", ...words]);
  const write = (name, content) => {
    mkdirSync(dirname(name), { recursive: true });
    writeFileSync(name, Buffer.isBuffer(content) ? content : JSON.stringify(content));
  };
  const api = ($ref) => specOf({ "get /a": gives({ $ref }) });
  const order = object({ id: integer, total: integer });

  /** Enters a repository whose main branch has a field that the working tree has lost. */
  function repository(prepare = () => {}) {
    const folder = mkdtempSync(join(tmpdir(), "diff-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    process.chdir(folder);
    vi.stubEnv("GIT_CONFIG_GLOBAL", "/dev/null");
    git("init", "-qb", "main");
    write("spec/api.yaml", api("../shared parts/ordér.json"));
    write("shared parts/ordér.json", order);
    prepare();
    git("add", ".");
    git("commit", "-qm", "one: first");
    git("commit", "-qm", "two", "--allow-empty");
    git("update-ref", "refs/remotes/origin/main", "HEAD");
    write("shared parts/ordér.json", object({ id: integer }));
  }

  async function run(old, next = "spec/api.yaml") {
    const spies = ["log", "error"].map((stream) =>
      vi
        .spyOn(console, stream)
        .mockClear()
        .mockImplementation(() => {}),
    );
    const code = await runDiff(old, next, {});
    const [out, errors] = spies.map(({ mock }) => mock.calls.join("\n"));
    return { code, out, errors };
  }
  const lostTotal = { code: 1, out: expect.stringContaining("body.total was removed"), errors: "" };
  const trouble = (text) => ({ code: 2, out: "", errors: expect.stringContaining(text) });

  test("every $ref is read from the revision, however git spells it", async () => {
    repository();
    for (const revision of ["main", "origin/main", "HEAD~1", "", ":0", "HEAD^{/one: f}"]) {
      expect(await run(`${revision}:spec/api.yaml`)).toEqual(lostTotal);
    }
    expect((await run("HEAD~1:spec/api.yaml", "main:spec/api.yaml")).code).toBe(0);
    process.chdir("spec");
    for (const path of ["spec/api.yaml", "./api.yaml", "../spec/api.yaml"]) {
      expect(await run(`main:${path}`, "api.yaml")).toEqual(lostTotal);
    }
    expect(await run("main:api.yaml", "api.yaml")).toEqual(trouble("main:api.yaml: no such file in that revision"));
  });

  test("links and UTF-16 read as they do on disk", async () => {
    repository(() => {
      write("shared parts/ordér.json", Buffer.from(`\ufeff${JSON.stringify(order)}\r\n`, "utf16le"));
      symlinkSync("spec", "linked");
      symlinkSync("api.yaml", "spec/latest.yaml");
    });
    expect(await run("main:linked/latest.yaml")).toEqual(lostTotal);
  });

  test("what cannot be read is exit 2 with its cause, and nothing is taken from disk instead", async () => {
    repository(() => {
      write("late.yaml", api("untracked.json"));
      write("escapes.yaml", api("../outside.json"));
      write("large.yaml", Buffer.alloc(33 * 2 ** 20, " "));
      write("wrong.yaml", Buffer.from("\nopenapi: 4"));
      symlinkSync("../outside.json", "out.yaml");
      symlinkSync("none", "dangling.yaml");
    });
    write("untracked.json", order);
    for (const [argument, cause] of [
      ["main:late.yaml", "main:untracked.json: no such file in that revision"],
      ["main:escapes.yaml", "is outside the repository"],
      ["main:large.yaml", "is too large (34603008 bytes"],
      ["main:wrong.yaml", "main:wrong.yaml:2:1: openapi must be"],
      ["main:out.yaml", "leads out of the repository"],
      ["main:dangling.yaml", "a link to nothing"],
      ["main:spec", "is a folder"],
      ["origin/trunk:spec/api.yaml", "git knows no revision origin/trunk; a shallow clone"],
      ["https://127.0.0.1/api.yaml", "nothing is fetched"],
    ]) {
      expect(await run(argument)).toEqual(trouble(cause));
    }
    rmSync(".git", { recursive: true });
    vi.stubEnv("LC_ALL", "C");
    expect(await run("main:spec/api.yaml")).toEqual(trouble("not a git repository"));
    vi.stubEnv("PATH", "/none");
    expect(await run("main:spec/api.yaml")).toEqual(trouble("is it installed?"));
  });

  test("an existing file wins, and an argument is neither an option nor a command", async () => {
    repository();
    write("main:spec/api.yaml", specOf({ "get /a": gives(object({ id: integer })) }));
    expect(await run("main:spec/api.yaml")).toMatchObject({ code: 0, errors: "" });
    for (const revision of ["--output=made", "$(touch made)", "main;touch made"]) {
      expect(await run(`${revision}:spec/api.yaml`)).toEqual(trouble("git knows no revision"));
    }
    expect(existsSync("made")).toBe(false);
  });

  test("two specs on disk that share a file get a warning, also through a link", async () => {
    repository(() => symlinkSync("shared parts", "link"));
    write("spec/old.yaml", api("../link/ordér.json"));
    const errors = expect.stringContaining("Warning: both specs read shared parts/ordér.json, so no change");
    expect(await run("spec/old.yaml")).toMatchObject({ code: 0, errors });
  });
});

describe("--wire", () => {
  const named = (name, { style, schema = string } = {}) =>
    specOf(
      {
        [`get /a/{${name}}`]: {
          operationId: name,
          security: [{ [name]: [] }],
          parameters: [
            { name, in: "path", required: true, style, schema: string },
            { name: `x-${name}`, in: "header", schema: string },
          ],
          ...gives(ref(name)),
        },
      },
      { schemas: { [name]: schema }, securitySchemes: { [name]: { type: "http", scheme: "bearer" } } },
    );

  test("renames are listed and pass", async () => {
    expect((await diff(named("id"), named("ID"))).code).toBe(1);
    const { code, out } = await diff(named("id"), named("ID"), "--wire", "--json");
    expect([code, JSON.parse(out)]).toMatchObject([
      0,
      { breaking: false, changes: Array(5).fill({ breaking: false, kind: "rename" }) },
    ]);
    expect((await diff(named("id"), named("ID"), "--wire")).out).toMatch(/5 changes .* 0 breaking:\n.* renamed/);
  });

  test("a rename hides no change to a call, and a name that is sent is one", async () => {
    expect((await diff(named("id"), named("ID", { schema: integer }), "--wire")).code).toBe(1);
    expect((await diff(named("id", { style: "matrix" }), named("ID", { style: "matrix" }), "--wire")).code).toBe(1);
  });

  test("a move to another scheme of the same kind is no rename", async () => {
    const bearer = { type: "http", scheme: "bearer" };
    const asking = (name) =>
      specOf({ "get /a": { security: [{ [name]: [] }] } }, { securitySchemes: { user: bearer, admin: bearer } });
    const out = expect.stringContaining("BREAKING  getA: security now asks for admin, was user");
    expect(await diff(asking("user"), asking("admin"), "--wire")).toMatchObject({ code: 1, out });
  });

  describe("a discriminator with no oneOf", () => {
    const family = ({ cat = "Cat", kitten = "Kitten", field = "lives", mapping }) =>
      specOf(
        { "get /a": gives(ref("Pet")) },
        {
          schemas: {
            Pet: { ...object({ kind: string }), discriminator: { propertyName: "kind", mapping } },
            [cat]: { allOf: [ref("Pet"), object({ [field]: integer })] },
            [kitten]: { allOf: [ref(cat)] },
          },
        },
      );

    test.each([
      ["a subtype is renamed", {}, { cat: "Feline" }, "Cat"],
      ["it is renamed and edited", {}, { cat: "Feline", field: "age" }, "Cat"],
      ["a subtype's subtype is renamed", {}, { kitten: "Kit" }, "Kitten"],
      ["a mapping is added", {}, { mapping: { cat: "Cat" } }, "Cat"],
      ["a mapping's value changes", { mapping: { cat: "Cat" } }, { mapping: { feline: "Cat" } }, "cat"],
    ])("loses a value when %s", async (_, old, next, value) => {
      const out = expect.stringContaining(`BREAKING  the discriminator kind can no longer be "${value}"`);
      expect(await diff(family(old), family(next), "--wire")).toMatchObject({ code: 1, out });
    });

    test("keeps it when a oneOf comes to list it, beside a family that has none", async () => {
      const [old, next] = [family({}), family({})];
      for (const { components } of [old, next]) components.schemas.Toy = { ...components.schemas.Pet };
      next.components.schemas.Pet.oneOf = [ref("Cat")];
      expect((await diff(old, next, "--wire")).out).not.toContain("the discriminator");
    });

    test("does not count in a family that no compared operation uses", async () => {
      const withToys = family({});
      const { schemas } = withToys.components;
      Object.assign(schemas, { Toy: { ...schemas.Pet }, Ball: { allOf: [ref("Toy")] } });
      expect((await diff(withToys, family({}))).code).toBe(0);
      withToys.paths["/toys"] = specOf({ "get /toys": gives(ref("Toy")) }).paths["/toys"];
      expect((await diff(withToys, family({}), "--common")).code).toBe(0);
      expect((await diff(withToys, family({}))).out).toContain('can no longer be "Ball"');
    });

    test("never had the name of a base that its enum excludes", async () => {
      const named = (base) => {
        const discriminator = { propertyName: "kind", mapping: { cat: "Cat" } };
        const schema = { ...object({ kind: { ...string, enum: ["cat"] } }), discriminator };
        return specOf({ "get /a": gives(ref(base)) }, { schemas: { [base]: schema, Cat: { allOf: [ref(base)] } } });
      };
      expect((await diff(named("Pet"), named("Animal"), "--wire")).code).toBe(0);
    });

    test("keeps it when a mapping holds the old name", async () => {
      const next = family({ cat: "Feline", mapping: { Cat: ref("Feline").$ref } });
      expect((await diff(family({}), next, "--wire")).code).toBe(0);
    });
  });
});

describe("an operation that --lenient left out", () => {
  const absent = specOf({ "get /ok": {} });
  const sound = specOf({ "get /ok": {}, "get /a": {} });
  const flawed = specOf({ "get /ok": {}, "get /a": gives(ref("None")) });

  test.each([
    ["the old spec", flawed, sound, 0],
    ["the new spec", sound, flawed, 1],
    ["both", flawed, flawed, 0],
    ["the only spec that has it", flawed, absent, 0],
  ])("of %s is not compared", async (_, old, next, code) => {
    const lines = /^No change to the rest of the API .*; 1 operation not compared:\n.*not compared, since.*$/;
    expect(await diff(old, next, "--lenient", "--wire")).toMatchObject({ code, out: expect.stringMatching(lines) });
    expect(JSON.parse((await diff(old, next, "--lenient", "--json")).out)).toMatchObject({
      breaking: code === 1,
      notCompared: 1,
      changes: [{ kind: "not-compared", text: expect.stringContaining("GET /a") }],
    });
  });

  test("counts under --common only if both have its route", async () => {
    expect((await diff(flawed, sound, "--lenient", "--common")).out).toContain("1 operation not compared");
    expect((await diff(flawed, absent, "--lenient", "--common")).out).not.toContain("not compared");
  });

  test("is not compared by generate either", async () => {
    const { run, write } = project(flawed, {}, { lenient: true });
    await run();
    for (const [spec, side] of [
      [sound, "old"],
      [flawed, "new"],
    ]) {
      write("api.yaml", spec);
      const report = (await run()).report.join("\n");
      expect(report).toContain(`getA: not compared, since it was left out of the ${side} version`);
      expect(report).not.toMatch(/was (added|removed)/);
    }
  });
});
