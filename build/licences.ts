import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const LICENCES_FILE = "THIRD-PARTY-LICENSES.txt";

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;
const RULE = "-".repeat(80);

function noticeOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).sort();
  const read = (pattern: RegExp): string[] =>
    files.filter((file) => pattern.test(file)).map((file) => readFileSync(join(folder, file), "utf8").trim());
  const texts = read(/^(licen[cs]e|copying|notice|copyright)/i);
  // Some packages keep their terms at the end of the README.
  const inReadme = read(/^readme/i).flatMap((text) => /^#* *licen[cs]e\s*$[\s\S]{200,}/im.exec(text) ?? []);
  const terms = texts.length > 0 ? texts : inReadme;
  if (terms.length === 0 && !license) throw new Error(`${name} is bundled, but states no licence.`);
  return [`${name} ${version} (${license ?? "see below"})`, ...terms].join("\n\n");
}

/** The terms of every package that one of these modules belongs to. */
export function licencesOf(moduleIds: string[]): string {
  const folders = new Set(moduleIds.flatMap((id) => PACKAGE_FOLDER.exec(id)?.[0] ?? []));
  const notices = [...new Set([...folders].map(noticeOf))].sort();
  return `${["The files in this folder hold code from these packages.", ...notices].join(`\n\n${RULE}\n`)}\n`;
}
