import { z } from "zod";
import { SetupError } from "../lib/setup-error.js";
import { quote } from "../lib/text.js";
import { type Config, configSchema } from "./schema.js";

export interface Problem {
  path: PropertyKey[];
  message: string;
}

export type Checked<T> = { value: T } | { problems: Problem[] };

const MAX_PROBLEMS = 20;

/** No schema of ours looks deeper, so nothing deeper needs a visit. */
const SCHEMA_DEPTH = 7;

/** A pasted entry may have `null` for the mode that it is not in. */
const MODES = ["direct", "delegated"];

/** Keys that hold the user's own data, where `null` is a value and no key means anything to us. */
export const OWN_DATA: ReadonlySet<string> = new Set(["claims", "body"]);

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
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

/**
 * A key with nothing after it (`users:`) and a JSON `null` both mean that the value is not set. With `keepKeys` such
 * a key stays, so that it can be found unknown: a typo such as `{ require_ath:true }` is a key with no value.
 */
function withoutNulls(value: unknown, keepKeys: boolean, depth = 0): unknown {
  if (typeof value !== "object" || value === null || depth > SCHEMA_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, keepKeys, depth + 1));
  const entries = Object.entries(value).filter(
    ([key, member]) => member !== null || (keepKeys && !MODES.includes(key)),
  );
  return Object.fromEntries(
    entries.map(([key, member]) => [
      key,
      OWN_DATA.has(key) ? (member ?? undefined) : withoutNulls(member ?? undefined, keepKeys, depth + 1),
    ]),
  );
}

function unknownKey(parent: PropertyKey[], key: string): Problem {
  const misplaced = parent.length === 0 && ["jwks_url", "step_keys", "allowed_scopes"].includes(key);
  const hints: [boolean, string][] = [
    [key.includes("\u00a0"), "; there is a no-break space in it"],
    [key.includes(":"), "; a colon needs a space after it"],
    [misplaced, "; it belongs under stepup"],
    [parent.length === 0 && key === "config", "; an answer of the management API belongs under stepup or passkey"],
  ];
  return { path: [...parent, key], message: `unknown key${hints.find(([applies]) => applies)?.[1] ?? ""}` };
}

function* problemsOf(schema: z.core.$ZodType, value: unknown, at: PropertyKey[]): Generator<Problem> {
  const issues = z.safeParse(schema, value, { error: explain }).error?.issues ?? [];
  for (const { code, path, message } of issues)
    if (code !== "unrecognized_keys") yield { path: [...at, ...path], message };
  for (const issue of issues) {
    if (issue.code === "unrecognized_keys") for (const key of issue.keys) yield unknownKey([...at, ...issue.path], key);
  }
}

/** The problems of each list's entries, inner lists first. Unlike zod, which finds them all, this can be stopped. */
function* entryProblems(schema: z.core.$ZodType, value: unknown, at: PropertyKey[]): Generator<Problem> {
  if (typeof value !== "object" || value === null) return;
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    for (const [index, entry] of value.entries()) {
      const inner = firstFew(entryProblems(schema.element, entry, [...at, index]));
      yield* inner.length > 0 ? inner : problemsOf(schema.element, entry, [...at, index]);
    }
  } else if (schema instanceof z.ZodObject) {
    for (const [key, member] of Object.entries(schema.shape))
      yield* entryProblems(member, Reflect.get(value, key), [...at, key]);
  } else if (schema instanceof z.ZodDiscriminatedUnion) {
    const { discriminator } = schema.def;
    const fits = (option: unknown): boolean =>
      option instanceof z.ZodObject &&
      z.safeParse(option.shape[discriminator], Reflect.get(value, discriminator)).success;
    for (const option of schema.options.filter(fits)) yield* entryProblems(option, value, at);
  } else if (schema instanceof z.ZodPipe) {
    yield* entryProblems(schema.in, value, at);
  } else if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    yield* entryProblems(schema.unwrap(), value, at);
  }
}

function firstFew(problems: Iterable<Problem>): Problem[] {
  const first: Problem[] = [];
  for (const problem of problems) if (first.push(problem) === MAX_PROBLEMS) break;
  return first;
}

/** The value with its defaults, or its first few problems. */
export function check<Schema extends z.ZodType>(schema: Schema, input: unknown): Checked<z.output<Schema>> {
  const value = withoutNulls(input, true);
  const inLists = firstFew(entryProblems(schema, value, []));
  const problems = inLists.length === MAX_PROBLEMS ? inLists : firstFew(problemsOf(schema, value, []));
  if (problems.length === 0) return { value: schema.parse(withoutNulls(input, false)) };
  const last = problems[MAX_PROBLEMS - 1];
  if (last) last.message += " (the check stops here)";
  return { problems };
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
