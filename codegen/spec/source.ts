import {
  Composer,
  type CST,
  type Document,
  isMap,
  isNode,
  isSeq,
  Lexer,
  LineCounter,
  type Pair,
  Parser,
  type YAMLMap,
} from "yaml";
import { yamlHint } from "../lib/yaml-hint.js";
import { JsonOffsets } from "./json-offsets.js";
import { LIMITS, TOO_DEEP } from "./limits.js";
import { specOfPage } from "./page.js";
import { keyOf, toValue } from "./yaml-value.js";

/** One problem of a spec. The message is one line: file, line, column and cause. */
export class SpecError extends Error {
  override name = "SpecError";

  constructor(
    readonly where: string,
    readonly reason: string,
  ) {
    super(`${where}: ${reason}`);
  }
}

/** One YAML or JSON file, or the page around one: its value, and the way back from a place in the value to a line. */
export class Source {
  readonly value: unknown;
  /** The problems of single keys, by the marker that stands for the key's value. */
  readonly flaws = new Map<unknown, SpecError>();
  readonly #text: string;
  readonly #pairs = new Map<YAMLMap, Map<unknown, Pair>>();
  readonly #lines = new LineCounter();
  #document: Document | undefined;
  readonly #json: JsonOffsets;

  /** `name` is what messages call the file. */
  constructor(
    readonly file: string,
    private readonly name: string,
    text: string,
  ) {
    this.#text = specOfPage(text, (line, cause) => new SpecError(`${name}:${line}:1`, cause)) ?? text;
    this.#json = new JsonOffsets(this.#text);
    this.value = this.#parseJson() ?? this.#parseYaml();
  }

  get length(): number {
    return this.#text.length;
  }

  errorAt(path: readonly string[], cause: string): SpecError {
    if (!this.#document) return this.#error(this.#json.of(path), cause);
    let node: unknown = this.#document.contents;
    let offset = 0;
    for (const key of path) {
      const pair = isMap(node) ? this.#pairsOf(node).get(key) : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return this.#error(offset, cause);
  }

  /** Indexed, or a problem in each of many siblings would take quadratic time to locate. */
  #pairsOf(node: YAMLMap): Map<unknown, Pair> {
    const pairs = this.#pairs.get(node) ?? new Map(node.items.map((pair) => [keyOf(pair.key), pair]));
    this.#pairs.set(node, pairs);
    return pairs;
  }

  #error(offset: number, cause: string): SpecError {
    if (this.#lines.lineStarts.length === 0) {
      this.#lines.addNewLine(0);
      for (const { index } of this.#text.matchAll(/\n/g)) this.#lines.addNewLine(index + 1);
    }
    const { line, col } = this.#lines.linePos(offset);
    return new SpecError(`${this.name}:${line}:${col}`, cause);
  }

  /** JSON.parse is many times faster than the YAML parser, which takes over whenever there is a fault to locate. */
  #parseJson(): unknown {
    if (!/^\s*(\{\s*"|\[)/.test(this.#text)) return undefined;
    const colons = this.#countColons();
    try {
      const value: unknown = JSON.parse(this.#text);
      // Outside strings there is one colon for each key, so a surplus means a repeated key.
      return countKeys(value) === colons ? value : undefined;
    } catch {
      return undefined;
    }
  }

  /** Those outside strings. It refuses JSON that nests too deep, on which either parser could spend seconds. */
  #countColons(): number {
    // The last quote is optional, or a string that is never closed would take quadratic time.
    const token = /"[^"\\]*(?:\\.[^"\\]*)*"?|[:{}[\]]/g;
    let [colons, depth] = [0, 0];
    while (token.test(this.#text)) {
      const last = this.#text[token.lastIndex - 1];
      if (last === ":") colons++;
      if (last === "}" || last === "]") depth--;
      if ((last === "{" || last === "[") && ++depth > LIMITS.depth) throw this.#error(token.lastIndex - 1, TOO_DEEP);
    }
    return colons;
  }

  #parse(): Document {
    if (hasTooManyEntries(this.#text)) {
      throw new SpecError(`${this.name}:1:1`, `the file has over ${LIMITS.entries} entries; split it with $ref`);
    }
    // The library's own check for repeated keys is quadratic, and so is its search for an alias's anchor.
    const composer = new Composer({ uniqueKeys: false, schema: "core" });
    const [document, second] = composer.compose(this.#tokens(), true, this.#text.length);
    if (!document) throw this.#error(0, "the file is empty");
    if (second && document.errors.length === 0)
      throw this.#error(second.range[0], "the file has multiple documents; keep only one");
    this.#document = document;
    return document;
  }

  /** Stops early where it nests too deep: the library recurses, and Node may abort when the stack runs out there. */
  *#tokens(): Generator<CST.Token> {
    const parser = new Parser();
    for (const lexeme of new Lexer().lex(this.#text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > LIMITS.depth + 2) throw this.#error(parser.offset - lexeme.length, TOO_DEEP);
    }
    yield* parser.end();
  }

  #parseYaml(): unknown {
    const document = this.#parse();
    const [error] = document.errors;
    if (error) {
      const hint = yamlHint(this.#text);
      if (hint) throw this.#error(hint.offset, hint.cause);
      throw this.#error(error.pos[0], `not valid YAML or JSON: ${error.message.split("\n", 1)[0]}`);
    }
    return toValue(document.contents, (offset, cause) => this.#error(offset, cause), this.flaws);
  }
}

/** Counts without keeping anything, where parsing such a file would exhaust the heap. */
function hasTooManyEntries(text: string): boolean {
  if (text.length <= 2 * LIMITS.entries) return false;
  const counts = { marked: 0, separated: 0 };
  for (const lexeme of new Lexer().lex(text)) {
    if (lexeme === ":" || lexeme === "-") counts.marked++;
    else if (lexeme === "," || lexeme === "[" || lexeme === "{") counts.separated++;
    if (Math.max(counts.marked, counts.separated) > LIMITS.entries) return true;
  }
  return false;
}

/** It throws on the key `__proto__`. */
function countKeys(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  if (Object.hasOwn(value, "__proto__")) throw new RangeError();
  let keys = Array.isArray(value) ? 0 : Object.keys(value).length;
  for (const item of Object.values(value)) keys += countKeys(item);
  return keys;
}
