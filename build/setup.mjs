// Installs the dependencies when they are missing or older than the lockfile, so that
// `npm start` and `npm test` work straight after a clone or a pull.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  execSync("npm ci --ignore-scripts --include=dev", { stdio: ["ignore", process.stderr, process.stderr] });
}
