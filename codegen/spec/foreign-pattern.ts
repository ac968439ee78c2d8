import { escaped, HORIZONTAL_SPACE, inBothCases, namedSet, otherCase, VERTICAL_SPACE } from "./character-sets.js";

/** One character, or a set of them as the inside of a class. */
type Item = { character: string } | { set: string; negated?: boolean };

const CONTROLS: Record<string, string> = { t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", b: "\b", a: "\x07", e: "\x1b" };

/**
 * Rewrites a pattern of Java or Python for JavaScript's Unicode mode. JSON Schema has no flags, so they are spelled
 * out: `(?i)a` becomes `[aA]`. What has no exact counterpart throws a SyntaxError.
 */
export class Translation {
  readonly source: string;
  /** Whether the pattern has anything that JavaScript would refuse, or take in another sense. */
  isForeign = false;
  #at = 0;
  #flags = "";
  #atomicGroups = 0;
  #hasNumberedReference = false;

  constructor(private readonly pattern: string) {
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

  #takeForeign(token: RegExp): string[] | null {
    const match = this.#take(token);
    if (match) this.isForeign = true;
    return match;
  }

  /** All up to the end of the group, which is also as far as a flag reaches. */
  #sequence(): string {
    const outer = this.#flags;
    const parts: string[] = [];
    while (this.#at < this.pattern.length && this.pattern[this.#at] !== ")") {
      if (this.#flags.includes("x") && this.#take(/\s+|#.*/y)) continue;
      if (this.#takeForeign(/\(\?#[^)]*\)/y)) continue;
      const quoted = this.#takeForeign(/\\Q(.*?)(?:\\E|$)/sy);
      const quantifier = quoted ? undefined : this.#quantifier();
      if (quoted) parts.push(...[...(quoted[1] ?? "")].map((character) => this.#alone({ character })));
      else if (quantifier === undefined) parts.push(this.#atom());
      else {
        const repeated = (parts.pop() ?? "") + quantifier;
        parts.push(this.#takeForeign(/\+/y) ? this.#atomic(repeated) : repeated);
      }
    }
    this.#flags = outer;
    return parts.join("");
  }

  #quantifier(): string | undefined {
    return (this.#take(/(?:[*+?]|\{\d+(?:,\d*)?\})\??/y) ?? this.#takeForeign(/\{,\d+\}\??/y))?.[0]?.replace(
      "{,",
      "{0,",
    );
  }

  /** A lookahead never gives back what it has matched. */
  #atomic(inner: string): string {
    const name = `$atomic${++this.#atomicGroups}`;
    return `(?:(?=(?<${name}>${inner}))\\k<${name}>)`;
  }

  #atom(): string {
    if (this.#take(/\|/y)) return "|";
    if (this.#take(/\^/y)) return this.#flags.includes("m") ? "(?<=^|\\n)" : "^";
    if (this.#take(/\$/y)) return this.#flags.includes("m") ? "(?=$|\\r?\\n)" : "$";
    if (this.#take(/\./y)) return this.#flags.includes("s") ? "[^]" : ".";
    if (this.#take(/\[/y)) return this.#wholeClass();
    if (this.#takeForeign(/\\A/y)) return "^";
    if (this.#takeForeign(/\\[zZ]/y)) return "$";
    if (this.#takeForeign(/\\R/y)) return `(?:\\r\\n|[${VERTICAL_SPACE}])`;
    const [boundary] = this.#take(/\\[bB]/y) ?? [];
    if (boundary) return this.#asciiOnly(boundary);
    const reference = this.#take(/\\(?:[1-9]\d*|k<(\w+)>)/y) ?? this.#takeForeign(/\(\?P=(\w+)\)/y);
    if (!reference) return this.#take(/\(/y) ? this.#group() : this.#alone(this.#item());
    if (this.#flags.includes("i")) throw new SyntaxError("it has a back reference that ignores case");
    const [whole = "", name] = reference;
    this.#hasNumberedReference ||= name === undefined;
    return name === undefined ? `(?:${whole})` : `\\k<${name}>`;
  }

  #group(): string {
    const outer = this.#flags;
    const flags = this.#takeForeign(/\?(?!:)([aimsuxdU]*)(?:-([aimsuxdU]+))?([:)])/y);
    if (flags) {
      const [, on = "", off = "", end] = flags;
      this.#flags = [...outer, ...on].filter((flag) => !off.includes(flag)).join("");
      if (end === ")") return "";
    }
    const [kind = ""] = flags
      ? ["?:"]
      : (this.#take(/\?(?::|<?[=!]|<[^>]+>)/y) ?? this.#takeForeign(/\?(?:>|P<\w+>)/y) ?? []);
    if (kind === "" && this.#take(/\?/y)) throw new SyntaxError(`it has (?${this.pattern.charAt(this.#at)}`);
    const inner = this.#sequence();
    if (!this.#take(/\)/y)) throw new SyntaxError("Unterminated group");
    this.#flags = outer;
    return kind === "?>" ? this.#atomic(inner) : `(${kind.replace("?P", "?")}${inner})`;
  }

  /** Java nests classes, where the others take `[` for itself. It is Java's reading if the brackets then pair up. */
  #wholeClass(): string {
    const [start, { isForeign }] = [this.#at, this];
    try {
      const nested = this.#class(true);
      if (nested !== undefined) return nested;
    } catch {
      // It may have run past the class's end. If not, the other reading throws the same.
    }
    [this.#at, this.isForeign] = [start, isForeign];
    const flat = this.#class(false);
    if (flat === undefined) throw new SyntaxError("Unterminated character class");
    return flat;
  }

  /** From after `[` to after `]`, as a pattern that matches one character. Nothing if there is no `]`. */
  #class(nests: boolean): string | undefined {
    const negated = this.#take(/\^/y) !== null;
    // To Java and Python, a class cannot be empty, so its first character may be a bracket.
    let set = this.#takeForeign(negated ? /\](?=[^[]*\])/y : /\](?=.*\])/sy) ? "\\]" : "";
    let others: string[] = [];
    let conditions = "";
    const either = (): string => {
      const all = [...(set || others.length === 0 ? [`[${this.#folded(set)}]`] : []), ...others];
      return all.length === 1 ? all.join("") : `(?:${all.join("|")})`;
    };
    while (!this.#take(/\]/y)) {
      if (this.#at === this.pattern.length) return undefined;
      const [, posix] = this.#takeForeign(/\[:([a-z]+):\]/y) ?? [];
      const [, quoted] = posix ? [] : (this.#takeForeign(/\\Q(.*?)\\E/sy) ?? []);
      if (posix) set += namedSet(posix);
      else if (quoted !== undefined) set += [...quoted].map(escaped).join("");
      else if (nests && this.#takeForeign(/&&(?=[[\\])/y))
        [conditions, set, others] = [`${conditions}(?=${either()})`, "", []];
      else if (nests && this.#takeForeign(/\[(?!\])/y)) {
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
    const [shorthand] = this.#take(/\\[dDsSwW]/y) ?? [];
    if (shorthand) return { set: this.#asciiOnly(shorthand) };
    const [, letter, long, short] = this.#takeForeign(/\\(?:([pP])(?:\{([^}]+)\}|([A-Z])))/y) ?? [];
    if (letter) return { set: namedSet(long ?? short ?? ""), negated: letter === "P" };
    const [, space] = this.#takeForeign(/\\([hHV])/y) ?? [];
    if (space) return { set: space === "V" ? VERTICAL_SPACE : HORIZONTAL_SPACE, negated: space !== "h" };
    return { character: this.#character() };
  }

  #character(): string {
    const [units] = this.#take(/\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}/iy) ?? [];
    if (units) return JSON.parse(`"${units}"`);
    const [hex] =
      this.#take(/\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4})/y) ??
      this.#takeForeign(/\\(?:[xu]\{[\da-fA-F]+\}|U[\da-fA-F]{8})/y) ??
      [];
    if (hex) return String.fromCodePoint(Number.parseInt(hex.slice(2).replace("{", ""), 16));
    const [, octal] = this.#take(/\\([0-3][0-7]{0,2})/y) ?? [];
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    const [, control] = this.#take(/\\c([A-Za-z])/y) ?? [];
    if (control) return String.fromCharCode(control.charCodeAt(0) % 32);
    const [, name = ""] = this.#take(/\\([tnvfrb])/y) ?? this.#takeForeign(/\\([ae])/y) ?? [];
    const [, character] = name ? [] : (this.#take(/(?:\\(?![A-Za-z])|(?!\\))(.)/suy) ?? []);
    const found = CONTROLS[name] ?? character;
    if (found === undefined) throw new SyntaxError(`it has ${this.pattern.slice(this.#at, this.#at + 2)}`);
    return found;
  }

  /** Which letters and digits the dialects count under these flags differs, and JavaScript counts none of them. */
  #asciiOnly(shorthand: string): string {
    if (/u/i.test(this.#flags) && !/s/i.test(shorthand))
      throw new SyntaxError(`it has ${shorthand} with a Unicode flag`);
    return shorthand;
  }

  #folded(set: string): string {
    return this.#flags.includes("i") ? inBothCases(set) : set;
  }

  /** An item outside a class. */
  #alone(item: Item): string {
    if ("set" in item) {
      const set = this.#folded(item.set);
      return item.negated ? `[^${set}]` : /^\\(\w|p\{[^}]*\})$/.test(set) ? set : `[${set}]`;
    }
    const { character } = item;
    const other = this.#flags.includes("i") ? otherCase(character) : "";
    return other ? `[${character}${other}]` : character === "-" ? character : escaped(character);
  }
}
