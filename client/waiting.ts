/** Runs `work` once all that was handed in before it has ended, well or not. */
export type InTurn = <T>(work: () => Promise<T>) => Promise<T>;

export function takeTurns(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const turn = last.then(work);
    last = turn.catch(() => {});
    return turn;
  };
}

/** Starts the work unless the signal has aborted, and stops waiting when it does. The work itself goes on. */
export function abortable<T>(signal: AbortSignal | undefined, start: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    (async () => start())()
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener("abort", abort));
  });
}
