import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import GithubSlugger from "github-slugger";
import { expect, it } from "vitest";
import { root } from "../support/process.js";

const docs = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => join("docs", name))];

const prose = (page: string) => readFileSync(join(root, page), "utf8").replace(/^(`{3,})[\s\S]*?^\1$/gm, "");

function anchors(page: string) {
  const slugger = new GithubSlugger();
  return [...prose(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) => slugger.slug(heading));
}

function linksOf(page: string) {
  return [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, path, anchor]) => ({
    page,
    file: path ? join(dirname(page), path) : page,
    anchor,
  }));
}

it("every link between the docs and into the project leads to a file, and to its heading", () => {
  const links = pages.flatMap(linksOf);
  expect(links.filter(({ anchor }) => anchor).length).toBeGreaterThan(10);
  const broken = links.filter(
    ({ file, anchor }) => !existsSync(join(root, file)) || (anchor && !anchors(file).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

it("the README leads to every page", () => {
  expect(linksOf("README.md").map(({ file }) => file)).toEqual(expect.arrayContaining(pages.slice(1)));
});
