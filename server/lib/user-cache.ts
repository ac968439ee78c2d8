// This user's files under ~/.cache/stepup-kit. They only save time, so no fault of the disk is an error.
import { createHash, randomUUID } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** A file is the SHA-256 of its content, then the content. Another format gets another folder. */
const FORMAT = "v1";
const DIGEST_BYTES = 32;
const MAX_BYTES = 32 * 1024 * 1024;

export function sha256(content: string | Buffer): Buffer {
  return createHash("sha256").update(content).digest();
}

function inFolder<T>(work: (folder: string) => T): T | undefined {
  const { STEPUP_KIT_CACHE: wanted, XDG_CACHE_HOME: base = "" } = process.env;
  // Whoever sets it to anything else means to turn it off.
  if (wanted && !/^(1|true)$/i.test(wanted)) return undefined;
  try {
    const folder = join(isAbsolute(base) ? base : join(homedir(), ".cache"), "stepup-kit", FORMAT);
    // With an empty HOME it would lie in the user's project, and might be committed.
    return isAbsolute(folder) ? work(folder) : undefined;
  } catch {
    return undefined;
  }
}

/** Nothing, if the file is missing or damaged, or if anyone else could have read or written it. */
export function readCached(name: string): Buffer | undefined {
  return inFolder((folder) => {
    const file = join(folder, name);
    const found = lstatSync(file);
    // Windows has no such modes. There, a user's profile is private as a whole.
    const isPrivate = !process.getuid || (found.uid === process.getuid() && (found.mode & 0o077) === 0);
    if (!found.isFile() || !isPrivate || found.size > MAX_BYTES) return undefined;
    const bytes = readFileSync(file);
    const content = bytes.subarray(DIGEST_BYTES);
    return sha256(content).equals(bytes.subarray(0, DIGEST_BYTES)) ? content : undefined;
  });
}

/** The file appears whole, and of processes that write together the last one wins. `content` runs only if need be. */
export function writeCached(name: string, content: () => Buffer): void {
  inFolder((folder) => {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const draft = join(folder, `${name}.${randomUUID()}`);
    try {
      writeFileSync(draft, "", { mode: 0o600, flag: "wx" });
      const bytes = content();
      writeFileSync(draft, Buffer.concat([sha256(bytes), bytes]), { flag: "r+" });
      renameSync(draft, join(folder, name));
    } finally {
      rmSync(draft, { force: true });
    }
  });
}

/** Removes all but the newest files whose names begin so. */
export function trimCached(prefix: string, keep: number): void {
  inFolder((folder) => {
    const files = readdirSync(folder)
      .filter((name) => name.startsWith(prefix))
      .map((name) => ({ file: join(folder, name), at: lstatSync(join(folder, name)).mtimeMs }));
    for (const { file } of files.sort((a, b) => b.at - a.at).slice(keep)) rmSync(file, { force: true });
  });
}
