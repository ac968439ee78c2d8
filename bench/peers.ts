import { execSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";

/** The folder of a project that has this package. It is installed on first use, apart from our own dependencies. */
export function installPeer(name: string, version: string): string {
  const folder = `.tmp/${name.replace(/.*\//, "")}-${version}`;
  if (!existsSync(`${folder}/node_modules/.package-lock.json`)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/package.json`, "{}");
    execSync(`npm install --ignore-scripts --loglevel=error ${name}@${version}`, { cwd: folder });
  }
  return folder;
}
