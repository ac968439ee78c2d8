import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { BANNER, headerOf } from "./emit/text.js";

/** The output folder cannot be brought up to date. The message is one line. */
export class OutputError extends Error {
  override name = "OutputError";
}

export interface Drift {
  path: string;
  state: "missing" | "differs" | "stale";
  /** What the file should hold. A stale file should not exist. */
  text?: string;
}

/** A file's text if the generator wrote it, as it was before any checkout changed its line endings. */
export function readGenerated(path: string): string | undefined {
  if (!existsSync(path) || !statSync(path).isFile()) return undefined;
  const text = readFileSync(path, "utf8")
    .replace(/^\uFEFF/, "")
    .replaceAll("\r\n", "\n");
  return text.startsWith(BANNER) ? text : undefined;
}

/** Compares a folder with what it should hold. Only the folder itself and `runtime/` belong to this output. */
export function findDrift(out: string, files: ReadonlyMap<string, string>): Drift[] {
  const drift: Drift[] = [];
  for (const folder of ["", "runtime/"]) {
    const path = join(out, folder.slice(0, -1));
    if (!existsSync(path)) continue;
    if (!statSync(path).isDirectory()) throw new OutputError(`${path}: is a file, and the output needs a folder there`);
    for (const name of readdirSync(path).sort()) {
      if (!name.endsWith(".ts") || files.has(folder + name)) continue;
      if (readGenerated(join(path, name))?.startsWith(headerOf(folder + name)))
        drift.push({ path: join(path, name), state: "stale" });
    }
  }
  for (const [name, text] of files) {
    const path = join(out, name);
    const current = readGenerated(path);
    if (current === undefined && existsSync(path)) {
      throw new OutputError(`${path}: was not generated, so it is not overwritten; move it or choose another folder`);
    }
    if (current !== text) drift.push({ path, state: current === undefined ? "missing" : "differs", text });
  }
  return drift;
}

/** Writes every file beside its place before it moves any in, so a full disk leaves the old output whole. */
export function repair(drift: readonly Drift[]): void {
  const staged = new Map<string, string>();
  try {
    for (const { path, text } of drift) {
      if (text === undefined) continue;
      mkdirSync(dirname(path), { recursive: true });
      staged.set(path, `${path}.${process.pid}.tmp`);
      writeFileSync(`${path}.${process.pid}.tmp`, text);
    }
    for (const [path, temporary] of staged) renameSync(temporary, path);
  } finally {
    for (const temporary of staged.values()) rmSync(temporary, { force: true });
  }
  for (const { path, state } of drift) if (state === "stale") rmSync(path);
}
