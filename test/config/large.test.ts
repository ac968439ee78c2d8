// Input that is within the limits, and as dense as it can be. The sizes are such that quadratic work would not end.
import { loadConfig } from "stepup-kit/server";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { check } from "../../server/config/check.js";
import { configSchema } from "../../server/config/schema.js";
import { runCli, serveCli, tempFile } from "../support/process.js";

const lines = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join("\n");
const wrongScopes = { allowed_scopes: Array(400_000).fill(1) };

describe("with 256 MB of heap", () => {
  const env = { NODE_OPTIONS: "--max-old-space-size=256" };

  it("a file of 400,000 wrong entries is refused with the first 20", async () => {
    const file = tempFile("stub.json", JSON.stringify({ stepup: wrongScopes }));
    const { code, stderr } = await runCli(["config", file], { env });
    const problems = stderr.trim().split("\n");
    expect([code, problems.length]).toEqual([1, 20]);
    expect(problems[0]).toBe(`${file}:1:30: stepup.allowed_scopes[0]: must be a mapping of keys to values`);
    expect(problems[19]).toMatch(/:1:68: stepup.allowed_scopes\[19\]: .* \(the check stops here\)$/);
  });

  it("the control API refuses such bodies, and carries on", async () => {
    const { url } = await serveCli(["--quiet"], { env });
    const direct = { status: "review", steps: Array(300_000).fill({}) };
    const manyKeys = Object.fromEntries(Array.from({ length: 70_000 }, (_, n) => [`k${n}`, null]));
    const calls = [
      ["PUT", "stepup", wrongScopes, "allowed_scopes[0]: must be a mapping"],
      ["PUT", "stepup", { allowed_scopes: [{ scope: "a", mode: "direct", direct }] }, "steps[0].order: is missing"],
      ["PUT", "stepup", manyKeys, "k0: unknown key"],
      ["POST", "users", manyKeys, "is not allowed"],
      ["POST", "sessions", { scopes: wrongScopes.allowed_scopes }, "scopes"],
    ] as const;
    for (const [method, path, body, reason] of calls) {
      const headers = { "content-type": "application/json" };
      const response = await fetch(`${url}/_stub/${path}`, { method, headers, body: JSON.stringify(body) });
      expect([response.status, response.headers.get("X-Stub-Reason")]).toEqual([400, expect.stringContaining(reason)]);
    }
    expect((await fetch(`${url}/_stub/clock`)).status).toBe(200);
  });
});

it("10,000 users can share an alias", () => {
  const text = `users:\n- &base { password: &word 007 }\n${lines(10_000, (n) => (n % 2 ? "- <<: *base" : "- password: *word"))}`;
  const { users } = loadConfig(tempFile("stub.yaml", text));
  expect(users).toEqual(Array.from({ length: 10_001 }, (_, n) => ({ id: `usr_${n + 1}`, password: "007" })));
});

it("a key that is repeated after 60,000 others is found", () => {
  const file = tempFile("stub.yaml", `${lines(60_000, (n) => `k${n}: 1`)}\nk7: 2`);
  expect(() => loadConfig(file)).toThrow(`${file}:60001:1: the key "k7" is repeated`);
});

/** For each list of the schema, at any depth: its path, and a configuration that has `list` there. */
function* withEachList(schema, list: unknown[], path = "") {
  for (const option of schema.oneOf ?? schema.anyOf ?? []) yield* withEachList(option, list, path);
  if (schema.items) {
    yield [path, list];
    for (const [at, entry] of withEachList(schema.items, list, `${path}[0]`)) yield [at, [entry]];
  }
  const members = Object.entries<{ const?: unknown }>(schema.properties ?? {});
  const fixed = Object.fromEntries(
    members.filter(([, member]) => member.const).map(([key, member]) => [key, member.const]),
  );
  for (const [key, member] of members) {
    for (const [at, value] of withEachList(member, list, `${path}.${key}`)) yield [at, { ...fixed, [key]: value }];
  }
}

it("no list of a configuration is checked past its first 20 problems", () => {
  const cases = [...withEachList(z.toJSONSchema(configSchema, { io: "input" }), Array(1000).fill(true))];
  expect(cases.map(([path]) => path)).toContain(".stepup.allowed_scopes[0].direct.steps");
  let parses = 0;
  // Zod would reach this only after every entry before it.
  const counted = configSchema.extend({
    last: z
      .unknown()
      .refine(() => ++parses)
      .prefault(0),
  });
  for (const [path, config] of cases) {
    expect(check(counted, config), path).toHaveProperty("problems.length", 20);
    expect(parses, path).toBe(0);
  }
  check(counted, {});
  expect(parses).toBeGreaterThan(0);
});
