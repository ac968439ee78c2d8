/** Text from a spec must not steer the terminal, or break out of a comment in a signature that is pasted. */
export function print(stream: "log" | "error", lines: readonly string[]): void {
  if (lines.length > 0) console[stream](lines.map((line) => line.replace(/[\p{Cc}\u2028\u2029]/gu, " ")).join("\n"));
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}
