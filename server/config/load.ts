import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { readTextFile } from "../../codegen/text-file.js";
import { yamlHint } from "../../codegen/yaml-hint.js";
import { wrongArgument } from "../lib/arguments.js";
import { SetupError } from "../lib/setup-error.js";
import { messageOf, plainLine } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { check, describeProblem } from "./check.js";
import { type Config, configSchema } from "./schema.js";

const MAX_PROBLEMS_SHOWN = 20;
const MAX_ALIASES = 1000;

const TEXT_KEYS = new Set(["app_id", "id", "phone", "password", "otp_code", "key", "description", "scope"]);

/** YAML reads an unquoted `+15555550100` or `012345` as a number, which would lose the `+` or the `0`. */
function keepTextAsTyped(document: Document): void {
  visit(document, {
    Pair(_, { key, value }) {
      const scalar = isAlias(value) ? value.resolve(document) : value;
      if (!isScalar(key) || !TEXT_KEYS.has(String(key.value)) || !isScalar(scalar)) return;
      if (scalar.value !== null && typeof scalar.value !== "string") scalar.value = scalar.source;
    },
  });
}

/** Each alias is looked up by a walk of the document, so their number is checked first. */
function checkAliases(document: Document): void {
  let count = 0;
  visit(document, {
    Alias(_, alias, ancestors) {
      if (++count > MAX_ALIASES) throw new Error(`it has more than ${MAX_ALIASES} aliases`);
      const circular = ancestors.some((node) => isNode(node) && node.anchor === alias.source);
      if (circular) throw new Error(`the alias *${alias.source} is inside its own anchor`);
    },
  });
}

/** Where a path leads in the text, or the nearest place above it if it leads nowhere. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const part of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === part) : undefined;
    const place = isSeq(node) && typeof part === "number" ? node.items[part] : pair?.key;
    if (!isNode(place)) break;
    offset = place.range?.[0] ?? offset;
    node = pair ? pair.value : place;
  }
  return offset;
}

function orSetupError<T>(prefix: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const cause = error instanceof RangeError ? "it is nested too deeply" : messageOf(error);
    throw new SetupError(prefix + cause);
  }
}

/**
 * Reads a YAML or JSON configuration and fills in its defaults.
 *
 * @throws An error with a `file:line:column: cause` line for each problem.
 * @example
 * const server = await startServer({ config: loadConfig("stub.yaml") });
 */
export function loadConfig(file: string): Config {
  if (typeof file !== "string" && !(Object(file) instanceof URL)) throw wrongArgument("file", "a path", file);
  const text = orSetupError("", () => readTextFile(file, limits.configBytes));
  const lineCounter = new LineCounter();
  const located = (offset: number, message: string): string => {
    const { line, col } = lineCounter.linePos(offset);
    return `${file}:${line}:${col}: ${plainLine(message)}`;
  };

  const options = { lineCounter, merge: true, prettyErrors: false, logLevel: "error" } as const;
  const document = orSetupError(`${file}: `, () => parseDocument(text, options));
  // A warning is an unknown tag, as in `password: !secret`, where the value would silently be another.
  const [syntaxError] = [...document.errors, ...document.warnings];
  if (syntaxError) {
    const cause = syntaxError.code === "MULTIPLE_DOCS" ? "a second document begins here" : syntaxError.message;
    const hint = yamlHint(text) ?? { offset: syntaxError.pos[0], cause };
    throw new SetupError(located(hint.offset, hint.cause));
  }

  const checked = orSetupError(`${file}: `, () => {
    checkAliases(document);
    keepTextAsTyped(document);
    return check(configSchema, document.toJS({ maxAliasCount: MAX_ALIASES }) ?? {});
  });
  if ("value" in checked) return checked.value;
  const lines = checked.problems
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map((problem) => located(offsetOf(document, problem.path), describeProblem(problem)));
  const hidden = checked.problems.length - lines.length;
  throw new SetupError([...lines, ...(hidden > 0 ? [`and ${hidden} more`] : [])].join("\n"));
}
