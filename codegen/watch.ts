import { setTimeout } from "node:timers/promises";
import { Files, versionOf } from "./spec/place.js";

const POLL_MS = 150;

/**
 * Runs a job, and again whenever a file that it read or missed has changed, until the signal. Polling sees
 * what file events do not: an editor's save by rename, a mounted folder, a save made during the run.
 * `done` are the files of a first run that the caller has made already.
 */
export async function watch(job: (files: Files) => Promise<void>, signal: AbortSignal, done?: Files): Promise<void> {
  for (let files = done ?? new Files(); !signal.aborted; files = new Files()) {
    if (files !== done) await job(files);
    let last = "";
    while (!signal.aborted) {
      await setTimeout(POLL_MS, undefined, { signal }).catch(() => {});
      const now = [...files.versions.keys()].map(versionOf).join();
      // A mock opens the file of an example only when a call needs it.
      const read = [...files.versions.values()].join();
      // Two equal looks in a row, so that a save still under way is left to finish.
      if (now !== read && now === last) break;
      last = now;
    }
  }
}
