import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { reachedFrom } from "../emit/imports.js";
import { BANNER } from "../emit/text.js";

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

/**
 * Compares a folder with what it should hold. The earlier output is what its entry points lead to, so a user's
 * copy of a generated file is no part of it.
 */
export function findDrift(out: string, files: ReadonlyMap<string, string>): Drift[] {
  for (const path of new Set([...files.keys()].map((name) => dirname(join(out, name))))) {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new OutputError(`${path}: is a file, and the output needs a folder there`);
    }
  }
  const earlier = reachedFrom(["client.ts", "server.ts", "examples.ts", ...files.keys()], (name) =>
    readGenerated(join(out, name)),
  );
  const stale = [...earlier.keys()].filter((name) => !files.has(name));
  const drift = stale.sort().map((name): Drift => ({ path: join(out, name), state: "stale" }));
  for (const [name, text] of files) {
    const path = join(out, name);
    const current = earlier.get(name);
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
  for (const { path } of drift.filter(({ state }) => state === "stale")) {
    rmSync(path);
    if (readdirSync(dirname(path)).length === 0) rmdirSync(dirname(path));
  }
}
