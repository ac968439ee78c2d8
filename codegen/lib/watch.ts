import { statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";

const POLL_MS = 150;
export const ABSENT = "absent";

/** Each file that a job read or missed, with its version from just before. */
export type Versions = ReadonlyMap<string, string>;

/** Changes whenever the file is saved, replaced or removed. */
export function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return ABSENT;
  }
}

/**
 * Runs a job, and again whenever one of its files has changed, until the signal. Polling sees what file events
 * do not: an editor's save by rename, a mounted folder, a save made during the run.
 * `done` are the files of a first run that the caller has made already.
 */
export async function watch(job: () => Promise<Versions>, signal: AbortSignal, done?: Versions): Promise<void> {
  while (!signal.aborted) {
    await nextSave(done ?? (await job()), signal);
    done = undefined;
  }
}

async function nextSave(versions: Versions, signal: AbortSignal): Promise<void> {
  let last = "";
  while (!signal.aborted) {
    await setTimeout(POLL_MS, undefined, { signal }).catch(() => {});
    const now = [...versions.keys()].map(versionOf).join();
    // A mock opens the file of an example only when a call needs it.
    const read = [...versions.values()].join();
    // Two equal looks in a row, so that a save still under way is left to finish.
    if (now !== read && now === last) return;
    last = now;
  }
}
