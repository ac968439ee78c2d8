import { expect, test } from "vitest";
import { stringify } from "yaml";
import { filesIn, generated, project, specOf } from "./support.js";

const description = "For example:\n\n```yaml\nopenapi: 3.0.0\n```\n";
const spec = specOf({ "get /a": { description } });
const yaml = stringify(spec);
const indented = (text) => text.replace(/^(?=.)/gm, "   ");
const clean = filesIn((await generated(yaml)).out);

test.each([
  ["a long fence with a route", `> An index\n\n# Read a\n\n\`\`\`\`yaml get /a\n${yaml}\n\`\`\`\``],
  ["front matter and other blocks", `---\ntitle: A\n---\n\`\`\`sh\ncurl\n\`\`\`\n~~~\n${yaml}~~~\nThe end.\n`],
  ["a first line that looks like YAML", `Note: a draft\n\`\`\`\n${yaml}\`\`\`\n`],
  ["a block in a list", `# A\n\n1. The spec\n\n${indented(`\`\`\`yaml\n${yaml}\`\`\``)}\n`],
  ["JSON", `# A\n\`\`\`json\n{"a": 1}\n\`\`\`\n\`\`\`json\n${JSON.stringify(spec)}\n\`\`\`\n`],
  ["Windows' marks", Buffer.from(`\uFEFF# A\n\`\`\`\`yaml\n${yaml}\`\`\`\`  \n`.replaceAll("\n", "\r\n"), "utf16le")],
])("a page with %s gives the output of its spec", async (_, page) => {
  expect(filesIn((await generated(page)).out)).toEqual(clean);
});

const page = (text) => `# A\n\nWords.\n\n\`\`\`\`yaml\n${text}\`\`\`\`\n`;
const broken = "openapi: 3.1.0\npaths:\n  /a:\n    get:\n";

test.each([
  ["a fault in its spec", page(`${broken}      securty: []\n`), ':10:7: "securty" is not allowed'],
  ["a fault in its YAML", page(`${broken}      a: b: c\n`), ":10:10: not valid YAML"],
  ["no spec", page("a: 1\n"), ':1:1: this is Markdown, and none of its fenced blocks has an "openapi" field'],
  ["two specs", page(broken) + page(broken), ":15:1: the page has a spec on line 5 already"],
  ["no end", page(yaml).slice(0, -30), ":5:1: this block is never closed"],
  ["HTML in place of Markdown", "<!DOCTYPE html>\n<html>", ":1:1: this is HTML"],
])("a page with %s is refused at the page's own line", async (_, text, problem) => {
  const { run, spec } = project(text);
  expect((await run()).problems[0]).toContain(spec + problem);
});
