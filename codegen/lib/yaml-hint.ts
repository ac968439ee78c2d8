/** A cause that people often have for text that is not YAML, and that the parser's own message hides. */
export function yamlHint(text: string): { offset: number; cause: string } | undefined {
  const causes: [RegExp, string][] = [
    [/^```/m, "this is Markdown; keep only what is between the ``` lines"],
    [/^[ \t]*\/\//m, "// begins no comment in YAML or JSON; in YAML, # does"],
    [/^[ \t-]*\u00a0|^[^"'\n\u2028\u2029]*?:\u00a0/m, "there is a no-break space here, where a plain one belongs"],
  ];
  for (const [pattern, cause] of causes) {
    const offset = text.search(pattern);
    if (offset >= 0) return { offset, cause };
  }
  return undefined;
}
