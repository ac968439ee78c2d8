import type { StubHandle } from "../connect.js";

const POLL_MS = 50;
const DEFAULT_TIMEOUT_MS = 10_000;

export function codeReader(
  stub: StubHandle,
  user_id: string,
  explain: () => Promise<string>,
): (options?: { timeout?: number }) => Promise<string> {
  const given = new Set<string>();

  /** Not by position, as the inbox drops its oldest. With `otp_code` and a frozen clock, two entries can be equal. */
  async function take(): Promise<string | undefined> {
    const copies = new Map<string, number>();
    for (const otp of await stub.listOtps({ user_id })) {
      const text = JSON.stringify(otp);
      copies.set(text, (copies.get(text) ?? 0) + 1);
      const key = `${copies.get(text)} ${text}`;
      if (given.has(key)) continue;
      given.add(key);
      return otp.code;
    }
    return undefined;
  }

  return async ({ timeout = DEFAULT_TIMEOUT_MS } = {}) => {
    // As everywhere in Playwright, 0 leaves it to the test's own limit.
    const deadline = timeout === 0 ? Number.POSITIVE_INFINITY : performance.now() + timeout;
    do {
      const code = await take();
      if (code !== undefined) return code;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    } while (performance.now() < deadline);
    throw new Error(`No new code was sent to ${user_id} within ${timeout} ms.\n${await explain()}`);
  };
}
