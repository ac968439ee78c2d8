import {
  escaped,
  HORIZONTAL_SPACE,
  inBothCases,
  JAVA_LINE_END,
  namedSet,
  otherCase,
  SHORTHANDS,
  VERTICAL_SPACE,
  withEitherCase,
} from "./character-sets.js";
import { compiles, type Dialect } from "./pattern-dialect.js";

/** One character, or a set of them as the inside of a class. */
type Item = { character: string } | { set: string; negated?: boolean };

const CONTROLS: Record<string, string> = { t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", b: "\b", a: "\x07", e: "\x1b" };

/**
 * Rewrites a pattern of Java or Python for JavaScript's Unicode mode. JSON Schema has no flags, so they are spelled
 * out: `(?i)a` becomes `[aA]`. What has no exact counterpart throws a SyntaxError. Where the dialect is not known, a
 * construct keeps its meaning in JavaScript if either of the two has that meaning.
 */
export class Translation {
  readonly source: string;
  #at = 0;
  #flags = "";
  #atomicGroups = 0;
  #hasNumberedReference = false;
  #groups = 0;
  /** The names and numbers of the groups that have surely matched by now. */
  #matched: string[] = [];

  constructor(
    private readonly pattern: string,
    private readonly dialect: Dialect,
  ) {
    this.source = this.#sequence();
    if (this.#at < pattern.length) throw new SyntaxError("Unmatched ')'");
    if (this.#atomicGroups > 0 && this.#hasNumberedReference) {
      throw new SyntaxError("it has both a numbered back reference and a possessive part");
    }
  }

  /** Steps over `token`, which must be sticky, if it comes next. */
  #take(token: RegExp): string[] | null {
    token.lastIndex = this.#at;
    const match = token.exec(this.pattern);
    if (match) this.#at = token.lastIndex;
    return match;
  }

  /** All up to the end of the group, which is also as far as a flag reaches. */
  #sequence(): string {
    const [outer, atStart] = [this.#flags, this.#matched];
    let beforeLast = atStart;
    const parts: string[] = [];
    while (this.#at < this.pattern.length && this.pattern[this.#at] !== ")") {
      if (this.#takeLayout() || this.#take(/\(\?#[^)]*\)/y)) continue;
      const quoted = this.#take(/\\Q(.*?)(?:\\E|$)/sy);
      const quantifier = quoted ? undefined : this.#quantifier();
      if (quantifier === undefined) beforeLast = this.#matched;
      if (quoted) parts.push(...[...(quoted[1] ?? "")].map((character) => this.#alone({ character })));
      else if (quantifier === undefined) parts.push(this.#atom());
      else {
        const repeated = (parts.pop() ?? "") + quantifier;
        parts.push(this.#take(/\+/y) ? this.#atomic(repeated) : repeated);
        if (/^([*?]|\{0)/.test(quantifier)) this.#matched = beforeLast;
      }
      if (parts.at(-1) === "|") this.#matched = atStart;
    }
    this.#flags = outer;
    if (parts.includes("|")) this.#matched = atStart;
    return parts.join("");
  }

  /** Steps over the spaces or the comment that `(?x)` allows. */
  #takeLayout(): boolean {
    return this.#flags.includes("x") && this.#take(/[ \t-\r]+|#.*/y) !== null;
  }

  #quantifier(): string | undefined {
    const token =
      this.dialect === "javascript" ? /(?:[*+?]|\{\d+(?:,\d*)?\})\??/y : /(?:[*+?]|\{(?:\d+|\d*,\d*)\})\??/y;
    return this.#take(token)?.[0]?.replace("{,", "{0,");
  }

  /** A lookahead never gives back what it has matched. */
  #atomic(inner: string): string {
    const name = `$atomic${++this.#atomicGroups}`;
    return `(?:(?=(?<${name}>${inner}))\\k<${name}>)`;
  }

  #atom(): string {
    if (this.#take(/\|/y)) return "|";
    const [mark] = this.#take(/[$.^]/y) ?? [];
    if (mark) return this.#byLines(mark);
    if (this.#take(/\[/y)) return this.#wholeClass();
    if (this.#take(/\\A/y)) return "^";
    if (this.#take(/\\[zZ]/y)) return "$";
    if (this.#take(/\\R/y)) return `(?:\\r\\n|[${VERTICAL_SPACE}])`;
    const [boundary] = this.#take(/\\[bB]/y) ?? [];
    if (boundary) return this.#boundary(boundary);
    const reference = this.#take(/\\(?:[1-9]\d*|k<([\w$]+)>)/y) ?? this.#take(/\(\?P=(\w+)\)/y);
    if (!reference) return this.#take(/\(/y) ? this.#group() : this.#alone(this.#item());
    if (this.#flags.includes("i")) throw new SyntaxError("it has a back reference that ignores case");
    const [whole = "", name] = reference;
    // In JavaScript it would match nothing at all, and in the others fail.
    if (this.dialect !== "javascript" && !this.#matched.includes(name ?? whole.slice(1))) {
      throw new SyntaxError("it has a back reference to a group that may not have matched");
    }
    this.#hasNumberedReference ||= name === undefined;
    return name === undefined ? `(?:${whole})` : `\\k<${name}>`;
  }

  /** Without `(?m)`, `$` is the very end, as where a server matches the whole value: no newline slips past it. */
  #byLines(mark: string): string {
    const onlyNewline = this.dialect === "python" || this.#flags.includes("d");
    const isJava = this.dialect === "java";
    const end = onlyNewline ? "\\n" : JAVA_LINE_END;
    if (mark === ".") {
      if (this.#flags.includes("s")) return "[^]";
      return isJava ? `[^${end}]` : onlyNewline || this.#flags.includes("m") ? "[^\\n]" : mark;
    }
    if (!this.#flags.includes("m")) return mark;
    if (!isJava) return mark === "^" ? "(?<=^|\\n)" : onlyNewline ? "(?=$|\\n)" : "(?=$|\\r?\\n)";
    const outsidePair = onlyNewline ? "" : "(?!(?<=\\r)\\n)";
    return mark === "^" ? `(?<=^|[${end}])(?!$)${outsidePair}` : `(?=$|[${end}])${outsidePair}`;
  }

  /** To Python, and to Java up to version 18, a letter of any script is part of a word. */
  #boundary(token: string): string {
    this.#refuseUnderUnicodeFlag(token);
    if (this.dialect === "javascript" || this.#flags.includes("a")) return token;
    const word = `[${SHORTHANDS.python.w}]`;
    const edge = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
    return token === "\\b" ? `(?:${edge})` : `(?!${edge})`;
  }

  #group(): string {
    const [outer, before] = [this.#flags, this.#matched];
    const flags = this.#take(/\?(?!:)([aimsuxdU]*)(?:-([aimsuxdU]+))?([:)])/y);
    if (flags) {
      const [, on = "", off = "", end] = flags;
      this.#flags = [...outer, ...on].filter((flag) => !off.includes(flag)).join("");
      if (end === ")") return "";
    }
    const [kind = ""] = flags ? ["?:"] : (this.#take(/\?(?::|<?[=!]|<[^>]+>)/y) ?? this.#take(/\?(?:>|P<\w+>)/y) ?? []);
    if (kind === "" && this.#take(/\?/y)) throw new SyntaxError(`it has (?${this.pattern.charAt(this.#at)}`);
    const name = kind.match(/<([^>]+)>/)?.[1];
    const known = kind === "" || name ? [`${++this.#groups}`, name ?? ""] : [];
    const inner = this.#sequence();
    this.#matched = kind.endsWith("!") ? before : [...this.#matched, ...known];
    if (!this.#take(/\)/y)) throw new SyntaxError("Unterminated group");
    this.#flags = outer;
    return kind === "?>" ? this.#atomic(inner) : `(${kind.replace("?P", "?")}${inner})`;
  }

  /** Java nests classes, where the others take `[` for itself. Go and PCRE can pass for Java, so that may not pair up. */
  #wholeClass(): string {
    const start = this.#at;
    try {
      const nested = this.dialect === "java" ? this.#class(true) : undefined;
      if (nested !== undefined) return nested;
    } catch {
      // It may have run past the class's end. If not, the other reading throws the same.
    }
    this.#at = start;
    const flat = this.#class(false);
    if (flat === undefined) throw new SyntaxError("Unterminated character class");
    return flat;
  }

  /** From after `[` to after `]`, as a pattern that matches one character. Nothing if there is no `]`. */
  #class(nests: boolean): string | undefined {
    const negated = this.#take(/\^/y) !== null;
    // To Java and Python, a class cannot be empty, so its first character may be a bracket.
    const bracket = negated ? /\](?=[^[]*\])/y : /\](?=.*\])/sy;
    let set = this.dialect !== "javascript" && this.#take(bracket) ? "\\]" : "";
    let others: string[] = [];
    let conditions = "";
    const either = (): string => {
      const all = [...(set || others.length === 0 ? [`[${this.#folded(set)}]`] : []), ...others];
      return all.length === 1 ? all.join("") : `(?:${all.join("|")})`;
    };
    while (!this.#take(/\]/y)) {
      if (this.#at === this.pattern.length) return undefined;
      if (nests && this.#takeLayout()) continue;
      const [, posix] = this.#take(/\[:([a-z]+):\]/y) ?? [];
      const [, quoted] = posix ? [] : (this.#take(/\\Q(.*?)\\E/sy) ?? []);
      if (posix) set += namedSet(posix);
      else if (quoted !== undefined) set += [...quoted].map(escaped).join("");
      else if (nests && (set || others.length > 0) && this.#take(/&&(?![\]&])/y))
        [conditions, set, others] = [`${conditions}(?=${either()})`, "", []];
      else if (nests && this.#take(/\[(?!\])/y)) {
        const inner = this.#class(true);
        if (inner === undefined) return undefined;
        others.push(inner);
      } else {
        const item = this.#range();
        if (item.negated) others.push(this.#alone(item));
        else set += item.set;
      }
    }
    if (conditions === "" && others.length === 0) return `[${negated ? "^" : ""}${this.#folded(set)}]`;
    return negated ? `(?:(?!${conditions}${either()})[^])` : `(?:${conditions}${either()})`;
  }

  #range(): { set: string; negated?: boolean } {
    const first = this.#item();
    if ("set" in first) return first;
    // Next to a set, as in [a-\d], a hyphen is itself.
    const last = this.#take(/-(?![\][]|\\[dDsSwWpPhHV]|$)/y) ? this.#item() : undefined;
    return { set: escaped(first.character) + (last && "character" in last ? `-${escaped(last.character)}` : "") };
  }

  #item(): Item {
    const [, shorthand] = this.#take(/\\([dDsSwW])/y) ?? [];
    if (shorthand) return this.#shorthand(shorthand);
    const [, letter, long, short] = this.#take(/\\(?:([pP])(?:\{([^}]+)\}|([A-Z])))/y) ?? [];
    if (letter) {
      const name = long ?? short ?? "";
      // Alpha, Lower and Upper are all of Unicode to JavaScript, and ASCII to Java.
      const isOwn = this.dialect === "javascript" && compiles(`\\p{${name}}`, "u");
      const set = isOwn ? `\\p{${name}}` : namedSet(name, this.#flags.includes("U"));
      return { set: this.#flags.includes("i") ? withEitherCase(set) : set, negated: letter === "P" };
    }
    // To all but Java, and to Java at the start of a range, \v is the vertical tab.
    const [, space] = this.#take(this.dialect === "java" ? /\\([hHV]|v(?!-))/y : /\\([hHV])/y) ?? [];
    if (space) return { set: /v/i.test(space) ? VERTICAL_SPACE : HORIZONTAL_SPACE, negated: /[HV]/.test(space) };
    return { character: this.#character() };
  }

  #shorthand(letter: string): Item {
    const kind = letter.toLowerCase();
    if (kind !== "s") this.#refuseUnderUnicodeFlag(`\\${letter}`);
    const byFlag = this.#flags.includes("U") ? "unicode" : this.#flags.includes("a") ? "java" : undefined;
    const set = SHORTHANDS[byFlag ?? this.dialect][kind];
    return set === undefined ? { set: `\\${letter}` } : { set, negated: kind !== letter };
  }

  #character(): string {
    const [units] = this.#take(/\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}/iy) ?? [];
    if (units) return JSON.parse(`"${units}"`);
    const [hex] =
      this.#take(/\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4})/y) ??
      this.#take(/\\(?:[xu]\{[\da-fA-F]+\}|U[\da-fA-F]{8})/y) ??
      [];
    if (hex) return String.fromCodePoint(Number.parseInt(hex.slice(2).replace("{", ""), 16));
    const [, octal] = this.#take(this.dialect === "java" ? /\\(0[0-3]?[0-7]{0,2})/y : /\\([0-3][0-7]{0,2})/y) ?? [];
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    const [, control] = this.#take(/\\c([A-Za-z])/y) ?? [];
    if (control) return String.fromCharCode(control.charCodeAt(0) % 32);
    const [, name = ""] = this.#take(/\\([tnvfrb])/y) ?? this.#take(/\\([ae])/y) ?? [];
    const [, character] = name ? [] : (this.#take(/(?:\\(?![A-Za-z])|(?!\\))(.)/suy) ?? []);
    const found = CONTROLS[name] ?? character;
    if (found === undefined) throw new SyntaxError(`it has ${this.pattern.slice(this.#at, this.#at + 2)}`);
    return found;
  }

  /** `(?u)` changes what a letter or a digit is in Python and not in Java, and `(?U)` does so in Java and not in Go. */
  #refuseUnderUnicodeFlag(token: string): void {
    if (this.#flags.includes("U") || (this.#flags.includes("u") && this.dialect === "either")) {
      throw new SyntaxError(`it has ${token} with a Unicode flag`);
    }
  }

  /** Java ignores the case of ASCII letters only, unless it is told otherwise. Python does the opposite. */
  #foldsOnlyAscii(): boolean {
    return this.dialect === "java" ? !/u/i.test(this.#flags) : this.#flags.includes("a");
  }

  #folded(set: string): string {
    return this.#flags.includes("i") ? inBothCases(set, this.#foldsOnlyAscii()) : set;
  }

  /** An item outside a class. */
  #alone(item: Item): string {
    if ("set" in item) {
      const set = this.#folded(item.set);
      return item.negated ? `[^${set}]` : /^\\(\w|p\{[^}]*\})$/.test(set) ? set : `[${set}]`;
    }
    const { character } = item;
    const folds = this.#flags.includes("i") && (character < "\x80" || !this.#foldsOnlyAscii());
    const other = folds ? otherCase(character) : "";
    return other ? `[${character}${other}]` : character === "-" ? character : escaped(character);
  }
}
