const cleanups: (() => void)[] = [];

/** For a helper's module, which loads once in a worker: an `afterAll` at its top would serve only the first file. */
export function afterFile(cleanup: () => void) {
  cleanups.push(cleanup);
}

export function endFile() {
  for (const cleanup of cleanups.splice(0).reverse()) cleanup();
}
