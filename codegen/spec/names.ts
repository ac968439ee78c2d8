/** Hands out names that differ: the stem itself, and then the stem with 2, 3 and so on. */
export class Names {
  readonly #taken = new Set<string>();
  /** Where to count on from, so that many of one stem take no longer than many of different ones. */
  readonly #counts = new Map<string, number>();

  constructor(private readonly separator: string) {}

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  claim(stem: string): string {
    let name = stem;
    let count = this.#counts.get(stem) ?? 1;
    while (this.#taken.has(name)) name = `${stem}${this.separator}${++count}`;
    this.#counts.set(stem, count);
    this.#taken.add(name);
    return name;
  }
}
