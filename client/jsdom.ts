export const JSDOM_REMEDY =
  'Jest\'s jsdom lacks fetch, TextEncoder and WebCrypto. Put import "stepup-kit/jsdom" first in the test file, ' +
  "or name that module in Jest's setupFiles.";

/** Without it, the first call would fail on some missing global, far from the cause. */
export function refuseBareJsdom(): void {
  const lacksSomething = typeof Request !== "function" || !globalThis.crypto?.subtle;
  if (lacksSomething && globalThis.navigator?.userAgent?.includes("jsdom")) throw new Error(JSDOM_REMEDY);
}
