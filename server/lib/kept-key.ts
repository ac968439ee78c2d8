import { createHash, randomUUID } from "node:crypto";
import { lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import type { JWK } from "jose";

/** Part of the file's name, so that releases with different formats leave each other's files alone. */
const FORMAT = "v1";
const MAX_BYTES = 16 * 1024;

function fileOf(name: string): string | undefined {
  const { STEPUP_KIT_KEEP_KEYS: keep, XDG_CACHE_HOME: cache = "" } = process.env;
  // Whoever sets it to anything else means to turn it off.
  if (keep && !/^(1|true)$/i.test(keep)) return undefined;
  const file = join(isAbsolute(cache) ? cache : join(homedir(), ".cache"), "stepup-kit", `${name}-key.${FORMAT}.json`);
  // With an empty HOME it would lie in the user's project, and might be committed.
  return isAbsolute(file) ? file : undefined;
}

/** A key with one digit changed still loads, and then makes signatures that nobody accepts. */
function digestOf(jwk: JWK): string {
  return createHash("sha256").update(JSON.stringify(jwk)).digest("hex");
}

function read(file: string): JWK | undefined {
  const found = lstatSync(file);
  // Windows has no such modes. There, a user's profile is private as a whole.
  const isPrivate = !process.getuid || (found.uid === process.getuid() && (found.mode & 0o077) === 0);
  if (!found.isFile() || !isPrivate || found.size > MAX_BYTES) return undefined;
  const { jwk, sha256 } = JSON.parse(readFileSync(file, "utf8"));
  return digestOf(jwk) === sha256 ? jwk : undefined;
}

/** The file appears whole. Of processes that start together, each uses the key it made, and the last one's stays. */
function write(file: string, jwk: JWK): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}`;
  try {
    writeFileSync(draft, JSON.stringify({ jwk, sha256: digestOf(jwk) }), { mode: 0o600, flag: "wx" });
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The disk only saves time, so none of its faults is an error. */
function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The private key that this user's cache holds under `name`. One that is missing, damaged or exposed is made anew. */
export async function keptKey(name: string, make: () => Promise<JWK>): Promise<JWK> {
  const file = ifPossible(() => fileOf(name));
  if (!file) return make();
  const kept = ifPossible(() => read(file));
  if (kept) return kept;
  const made = await make();
  ifPossible(() => write(file, made));
  return made;
}
