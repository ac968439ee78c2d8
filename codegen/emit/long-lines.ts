import { layOut, union, WIDTH, wrap } from "./text.js";

/** TypeScript's printer breaks no line. This breaks the two kinds that grow long: comments and unions. */
export function breakLongLines(code: string): string {
  return code
    .split("\n")
    .map((line) => (line.length <= WIDTH ? line : (brokenComment(line) ?? brokenUnion(line) ?? line)))
    .join("\n");
}

function brokenComment(line: string): string | undefined {
  const [, indent, whole] = line.match(/^( *)\/\*\* (.*) \*\/$/) ?? [];
  const starred = (margin: string, text: string): string =>
    wrap(text, WIDTH - margin.length)
      .map((each) => margin + each)
      .join("\n");
  if (whole !== undefined) return `${indent}/**\n${starred(`${indent} * `, whole)}\n${indent} */`;
  const [, margin, text = ""] = line.match(/^( +\* +)(\S.*)$/) ?? [];
  return margin === undefined ? undefined : starred(margin, text);
}

function brokenUnion(line: string): string | undefined {
  const [, indent, name, type] = line.match(/^( *)((?:[\w$]+|"[^"\\]*")\??: )(.*);$/) ?? [];
  if (type === undefined) return undefined;
  const members = [""];
  let depth = 0;
  for (const [token] of type.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"| \| |./gs)) {
    if (/^[([{<]/.test(token)) depth++;
    if (/^[)\]}>]/.test(token)) depth--;
    if (token === " | " && depth === 0) members.push("");
    else members[members.length - 1] += token;
  }
  return layOut(name ?? "", union(members), ";", indent);
}
