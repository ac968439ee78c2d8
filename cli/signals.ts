const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Aborts at the first signal. A second one finds no listener, and so ends the process at once. */
export function firstSignal(): AbortSignal {
  const first = new AbortController();
  const stop = (): void => {
    for (const name of SIGNALS) process.off(name, stop);
    first.abort();
  };
  for (const name of SIGNALS) process.on(name, stop);
  return first.signal;
}
