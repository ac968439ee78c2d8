// The code blocks of docs/guide.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/process.js";

export const guide = readFileSync(join(root, "docs/guide.md"), "utf8");

const blocks = [...guide.matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)].map(([, language, text]) => ({ language, text }));

export const blocksIn = (language: string) =>
  blocks.filter((block) => block.language === language).map(({ text }) => text);

/** Each block outside a list that is no diagram, command or output is a file, whose path is a comment on its first line. */
export const files = blocks
  .filter(({ language }) => !["mermaid", "sh", "text"].includes(language))
  .map(({ text }) => {
    const [, path = text, content] = /^(?:\/\/|#) (\S+)\n([\s\S]*)$/.exec(text) ?? [];
    return { path, content };
  });
