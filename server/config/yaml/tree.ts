// The yaml library keeps some 800 bytes for each value until a document ends, which for a dense file of 1 MB is over
// 400 MB. So its parser is fed by hand, and finished entries are taken from it and kept in a small form.
import { Composer, CST, isAlias, isCollection, isPair, isScalar, isSeq, Lexer, type ParsedNode, Parser } from "yaml";

/** A fault of the text, at this offset. */
export class YamlError extends Error {
  readonly offset: number;

  constructor(offset: number, message: string) {
    super(message);
    this.offset = offset;
  }
}

/** A mapping's entries are its values, each with its `key`. */
export type YamlNode = { offset: number; anchor?: string; key?: YamlNode } & (
  | { kind: "scalar"; value: unknown; text: string }
  | { kind: "alias"; name: string }
  | { kind: "list" | "mapping"; entries: YamlNode[] }
);

type Collection = CST.BlockMap | CST.BlockSequence | CST.FlowCollection;

const MAX_DEPTH = 100;
/** The parser looks back at a collection's last two entries. */
const ENTRIES_IN_USE = 2;

/** The one document of `tokens`, or its first fault. */
function compose(tokens: CST.Token[]): ParsedNode | null {
  // The library's check for repeated keys is quadratic.
  const composer = new Composer({ merge: true, uniqueKeys: false, keepSourceTokens: true });
  // It also makes an Error of every fault, and a file can have half a million.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const [document, second] = composer.compose(tokens, true);
    if (!document) return null;
    // A key is measured from the end of the entry before it, which may have been taken.
    const error = document.errors.find(({ code }) => code !== "KEY_OVER_1024_CHARS");
    if (error) throw new YamlError(error.pos[0], error.message);
    if (second) throw new YamlError(second.range[0], "a second document begins here");
    // A warning is an unknown tag, as in `password: !secret`, where the value would silently be another.
    const [warning] = document.warnings;
    if (warning) throw new YamlError(warning.pos[0], warning.message);
    return document.contents;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

class TreeReader {
  readonly #parser = new Parser();
  readonly #tokens: CST.Token[] = [];
  /** What was taken from a collection. It belongs after the first entry, which stays so that the rest is well-formed. */
  readonly #taken = new WeakMap<CST.Token, YamlNode[][]>();
  #documents = 0;

  read(text: string, lexemesPerRound: number): YamlNode {
    let count = 0;
    let previous = "";
    for (const lexeme of new Lexer().lex(text)) {
      const finished = [...this.#parser.next(lexeme)];
      this.#tokens.push(...finished);
      if (this.#parser.stack.length > MAX_DEPTH) throw new YamlError(this.#parser.offset, "it is nested too deeply");
      // Each of these is a fault for certain, and can repeat without ever finishing an entry.
      if (this.#isPastDocument(finished) || (lexeme === "," && previous === ",")) break;
      if (++count % lexemesPerRound === 0) this.#takeFinished();
      previous = lexeme;
    }
    return this.#shrink(compose([...this.#tokens, ...this.#parser.end()]), 0);
  }

  #isPastDocument(finished: CST.Token[]): boolean {
    this.#documents += finished.filter(({ type }) => type === "document").length;
    return this.#documents > 1 || finished.some(({ type }) => type === "error");
  }

  #takeFinished(): void {
    for (const open of this.#parser.stack) {
      if (!CST.isCollection(open) || open.items.length <= 1 + ENTRIES_IN_USE) continue;
      const part = { ...open };
      part.items = open.items.slice(0, -ENTRIES_IN_USE);
      open.items.splice(1, part.items.length - 1);
      const composed = compose(this.#asDocument(part));
      if (!isCollection(composed)) continue;
      const taken = this.#taken.get(open) ?? [];
      this.#taken.set(open, [...taken, composed.items.slice(1).map((item) => this.#shrink(item, open.offset))]);
    }
  }

  /** Closes a part of a collection, as a document with this one's directives. */
  #asDocument(part: Collection): CST.Token[] {
    const closer = new Parser();
    const directives = this.#tokens.filter(({ type }) => type === "directive");
    const start: CST.Token[] = [...directives, ...closer.next("---"), ...closer.next("\n")];
    closer.offset = this.#parser.offset;
    if (part.type !== "flow-collection") {
      closer.stack.push(part);
      return [...start, ...closer.end()];
    }
    closer.stack.push({ ...part, end: [] });
    return [...start, ...closer.next(part.start.source === "[" ? "]" : "}"), ...closer.end()];
  }

  #shrink(node: unknown, near: number): YamlNode {
    if (isPair(node)) {
      const key = this.#shrink(node.key, near);
      return Object.assign(this.#shrink(node.value, key.offset), { key });
    }
    if (isAlias(node)) return { kind: "alias", offset: node.range?.[0] ?? near, name: node.source };
    if (!isScalar(node) && !isCollection(node)) return { kind: "scalar", offset: near, value: null, text: "" };
    const { anchor, range, srcToken } = node;
    const offset = range?.[0] ?? near;
    if (isScalar(node)) return { kind: "scalar", offset, anchor, value: node.value, text: node.source ?? "" };
    const kept = node.items.map((item) => this.#shrink(item, offset));
    const taken = srcToken && this.#taken.get(srcToken);
    const entries = taken ? kept.slice(0, 1).concat(...taken, kept.slice(1)) : kept;
    return { kind: isSeq(node) ? "list" : "mapping", offset, anchor, entries };
  }
}

/**
 * Reads one YAML or JSON document, with aliases unresolved.
 *
 * @throws A `YamlError` for the first fault.
 */
export function readTree(text: string, lexemesPerRound = 20_000): YamlNode {
  return new TreeReader().read(text, lexemesPerRound);
}
