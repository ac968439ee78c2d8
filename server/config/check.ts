import type { z } from "zod";
import { SetupError } from "../lib/setup-error.js";
import { quote } from "../lib/text.js";
import { type Config, configSchema } from "./schema.js";

export interface Problem {
  path: PropertyKey[];
  message: string;
}

export type Checked<T> = { value: T } | { problems: Problem[] };

/** No schema of ours looks deeper, so nothing deeper needs a visit. */
const SCHEMA_DEPTH = 6;

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "a mapping of keys to values",
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const sized = (origin: string): string =>
    origin === "array" ? " entries" : origin === "string" ? " characters" : "";
  if (issue.input === undefined) return "is missing";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `is ${quote(issue.input)}, but must be one of ${issue.values.join(", ")}`;
    case "too_big":
      return `must be at most ${issue.maximum}${sized(issue.origin)}`;
    case "too_small":
      return sized(issue.origin) ? "must not be empty" : `must be at least ${issue.minimum}`;
    default:
      return undefined;
  }
}

/** A key with nothing after it (`users:`) and a JSON `null` both mean that the value is not set. */
function withoutNulls(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null || depth > SCHEMA_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, depth + 1));
  const entries = Object.entries(value).filter(([, member]) => member !== null);
  return Object.fromEntries(entries.map(([key, member]) => [key, withoutNulls(member, depth + 1)]));
}

function unknownKey(parent: PropertyKey[], key: string): Problem {
  const misplaced = parent.length === 0 && ["jwks_url", "step_keys", "allowed_scopes"].includes(key);
  const hints: [boolean, string][] = [
    [key.includes("\u00a0"), "; there is a no-break space in it"],
    [key.includes(":"), "; a colon needs a space after it"],
    [misplaced, "; it belongs under stepup"],
  ];
  return { path: [...parent, key], message: `unknown key${hints.find(([applies]) => applies)?.[1] ?? ""}` };
}

export function check<Schema extends z.ZodType>(schema: Schema, input: unknown): Checked<z.output<Schema>> {
  const result = schema.safeParse(withoutNulls(input), { error: explain });
  // Looked for with the nulls still in, because a typo such as `{ require_ath:true }` is a key with no value.
  const unknownKeys = (schema.safeParse(input).error?.issues ?? []).flatMap((issue) =>
    issue.code === "unrecognized_keys" ? issue.keys.map((key) => unknownKey(issue.path, key)) : [],
  );
  if (result.success && unknownKeys.length === 0) return { value: result.data };
  const others = (result.error?.issues ?? []).filter(({ code }) => code !== "unrecognized_keys");
  return { problems: [...others.map(({ path, message }) => ({ path, message })), ...unknownKeys] };
}

/** For example `users[1].email: must be an email address`. */
export function describeProblem({ path, message }: Problem): string {
  const place = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`)).join("");
  return `${place.replace(/^\./, "") || "the top level"}: ${message}`;
}

export function describeProblems(problems: Problem[]): string {
  return problems.map(describeProblem).join("; ");
}

export function resolveConfig(input: unknown): Config {
  const checked = check(configSchema, input);
  if ("problems" in checked) throw new SetupError(`The configuration is wrong: ${describeProblems(checked.problems)}`);
  return checked.value;
}
