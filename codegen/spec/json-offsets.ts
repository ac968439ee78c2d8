const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],]/g;

/** Finds the places of valid JSON text. The YAML parser could too, but takes seconds over a large file. */
export class JsonOffsets {
  readonly #members = new Map<number, Map<string, Member>>();

  constructor(private readonly text: string) {}

  /** Where the last key or item of the path that exists begins. */
  of(path: readonly string[]): number {
    let member: Member = { at: 0, value: this.#skip(0) };
    for (const key of path) {
      const next = this.#membersAt(member.value).get(key);
      if (!next) break;
      member = next;
    }
    return member.at;
  }

  #skip(from: number): number {
    let at = from;
    while (/[\s:]/.test(this.text.charAt(at))) at++;
    return at;
  }

  #membersAt(start: number): Map<string, Member> {
    const { text } = this;
    const known = this.#members.get(start);
    const members = known ?? new Map<string, Member>();
    if (known || !/[{[]/.test(text.charAt(start))) return members;
    this.#members.set(start, members);
    let depth = 0;
    let isKey = false;
    TOKEN.lastIndex = start;
    for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
      const [token] = match;
      if (token === "{" || token === "[") depth++;
      else if ((token === "}" || token === "]") && --depth === 0) break;
      if (depth > 1) continue;
      if (isKey) members.set(JSON.parse(token), { at: match.index, value: this.#skip(TOKEN.lastIndex) });
      const opensMember = token === "," || match.index === start;
      isKey = opensMember && text[start] === "{";
      const at = opensMember && !isKey && this.#skip(TOKEN.lastIndex);
      if (at) members.set(String(members.size), { at, value: at });
    }
    return members;
  }
}

interface Member {
  at: number;
  value: number;
}
