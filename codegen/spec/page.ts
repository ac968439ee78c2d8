/** A fenced block of Markdown: its first and last line, counted from 0. One that is never closed has no last. */
interface Block {
  start: number;
  end?: number;
  fence: string;
  indent: number;
}

const FENCE = /^[ \t]*(`{3,}(?!.*`)|~{3,})(.*)/;
const FRONT_MATTER = /^---\n.*?\n---\n/s;
const YAML_START = /^\s*(["'[{&%?-]|\S+:\s|.*:$)/;

/**
 * The spec in a Markdown page's fenced block, with the lines before it left empty so that each keeps its number.
 * Nothing, if the text is not a page but a spec or a part of one, which may well have Markdown in its descriptions.
 */
export function specOfPage(text: string, errorAt: (line: number, cause: string) => Error): string | undefined {
  if (/^\s*<(!doctype html|html)/i.test(text)) throw errorAt(1, "this is HTML; save the page's Markdown, or the spec");
  if (!/^[ \t]*(```|~~~)/m.test(text)) return undefined;
  const lines = text.split("\n");
  // In YAML, an indented fence is part of a description.
  const mayBeYaml = YAML_START.test(text.replace(FRONT_MATTER, "").match(/^[ \t]*[^\s#].*/m)?.[0] ?? "");
  const blocks = blocksOf(lines).filter(({ indent }) => indent === 0 || !mayBeYaml);
  const [block, second] = blocks.filter(({ start, end }) => isSpec(lines.slice(start + 1, end)));
  if (!block && mayBeYaml) return undefined;
  if (!block) throw errorAt(1, 'this is Markdown, and none of its fenced blocks has an "openapi" field');
  if (block.end === undefined) throw errorAt(block.start + 1, "this block is never closed; the page may be cut short");
  if (second) throw errorAt(second.start + 1, `the page has a spec on line ${block.start + 1} already; keep only one`);
  return (
    "\n".repeat(block.start + 1) +
    lines
      .slice(block.start + 1, block.end)
      .join("\n")
      .concat("\n")
  );
}

function blocksOf(lines: readonly string[]): Block[] {
  const blocks: Block[] = [];
  let open: Block | undefined;
  for (const [place, line] of lines.entries()) {
    const [, fence, info = ""] = line.match(FENCE) ?? [];
    if (fence === undefined) continue;
    if (!open) {
      open = { start: place, fence, indent: indentOf(line) };
      blocks.push(open);
    } else if (fence.startsWith(open.fence) && info.trim() === "" && indentOf(line) < open.indent + 4) {
      open.end = place;
      open = undefined;
    }
  }
  return blocks;
}

function indentOf(line: string): number {
  return line.search(/\S/);
}

function isSpec(lines: readonly string[]): boolean {
  const code = lines.filter((line) => /^\s*[^\s#]/.test(line));
  const [top = ""] = code;
  if (top.trim().startsWith("{")) return code.some((line) => /"(openapi|swagger)"\s*:/.test(line));
  return code.some((line) => /^\s*["']?(openapi|swagger)["']?\s*:/.test(line) && indentOf(line) === indentOf(top));
}
