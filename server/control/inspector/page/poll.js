const INTERVAL_MS = 1000;

/** Reads and shows, again and again, one round at a time. Polling ends when `fail` returns false. */
export function createPoller({ read, show, fail }) {
  let timer;
  let reading = false;
  let outdated = false;

  /** Starts a round now, or as soon as the one under way ends. */
  async function refresh() {
    clearTimeout(timer);
    outdated = reading;
    if (reading) return;
    reading = true;
    let goOn = true;
    try {
      const state = await read();
      // What was read before a button took effect would undo it on the screen.
      if (!outdated) show(state);
    } catch (error) {
      if (!outdated) goOn = fail(error);
    }
    reading = false;
    if (goOn) timer = setTimeout(refresh, outdated ? 0 : INTERVAL_MS);
  }

  return refresh;
}
