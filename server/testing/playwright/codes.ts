import type { TestInfo } from "@playwright/test";
import { checkMembers, isRecord } from "../../lib/arguments.js";
import type { StubHandle } from "../connect.js";
import { summarizeJournal } from "./journal.js";
import { watchedIn } from "./page-calls.js";

const POLL_MS = 50;
const DEFAULT_TIMEOUT_MS = 10_000;

export interface CodeOptions {
  /** Whose code. Default, unless there is `to`: the `user` fixture's. */
  user_id?: string;
  /** The email address or phone number that it is sent to. */
  to?: string;
  timeout?: number;
}

type Otp = Awaited<ReturnType<StubHandle["listOtps"]>>[number];

/** Not by position, as the inbox drops its oldest. With `otp_code` and a frozen clock, two entries can be equal. */
function withKeys(otps: Otp[]): [key: string, otp: Otp][] {
  const copies = new Map<string, number>();
  return otps.map((otp) => {
    const text = JSON.stringify({ ...otp, user_label: undefined });
    copies.set(text, (copies.get(text) ?? 0) + 1);
    return [`${copies.get(text)} ${text}`, otp];
  });
}

/** A misspelt option is refused only if it names someone else, whose code would not be the one given. */
function checkOptions(options: unknown, ownUserId: string): void {
  if (!isRecord(options)) return;
  const ofOthers = Object.entries(options).filter(([, value]) => value !== undefined && value !== ownUserId);
  checkMembers("nextCode's options", Object.fromEntries(ofOthers), ["user_id", "to", "timeout"], ["user_id", "to"]);
}

export async function codeReader(
  stub: StubHandle,
  ownUserId: string,
  testInfo: TestInfo,
): Promise<(options?: CodeOptions) => Promise<string>> {
  const { otherUserIds } = watchedIn(testInfo);
  // A fixed user or address may have codes from an earlier test.
  const earlier = (await stub.listOtps()).filter(({ user_id }) => user_id !== ownUserId);
  const given = new Set(withKeys(earlier).map(([key]) => key));

  async function take(filter: Pick<CodeOptions, "user_id" | "to">): Promise<string | undefined> {
    const [key, otp] = withKeys(await stub.listOtps(filter)).find(([each]) => !given.has(each)) ?? [];
    if (key) given.add(key);
    if (otp?.user_id) otherUserIds.add(otp.user_id);
    return otp?.code;
  }

  return async (options = {}) => {
    checkOptions(options, ownUserId);
    const {
      to,
      user_id = to === undefined ? ownUserId : undefined,
      timeout = DEFAULT_TIMEOUT_MS,
    }: CodeOptions = options;
    if (user_id !== undefined) otherUserIds.add(user_id);
    // As everywhere in Playwright, 0 leaves it to the test's own limit.
    const deadline = timeout === 0 ? Number.POSITIVE_INFINITY : performance.now() + timeout;
    do {
      const code = await take({ user_id, to });
      if (code !== undefined) return code;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    } while (performance.now() < deadline);
    const hint = user_id === ownUserId ? " For another user's code, give nextCode a user_id or to." : "";
    const journal = await summarizeJournal(stub, testInfo);
    throw new Error(`No new code was sent to ${to ?? user_id} within ${timeout} ms.${hint}\n${journal}`);
  };
}
