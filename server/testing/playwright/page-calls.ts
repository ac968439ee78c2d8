// What a test's pages saw of the service. The stub cannot tell whose call it is that has no token, or never arrives.
import type { BrowserContext, Request, TestInfo } from "@playwright/test";
import { REASON_HEADER } from "../../http/reporter.js";
import { peekText } from "../../lib/jwt.js";
import { plainLine } from "../../lib/text.js";
import type { JournalEntry } from "../../store/tables.js";

export interface PageCall {
  /** The SDK's `domain`. */
  host: string;
  /** The page's. */
  origin: string | undefined;
  /** Whose token it carried, if any. */
  userId: string;
  entry: JournalEntry;
}

export interface Watched {
  contexts: Set<BrowserContext>;
  /** Oldest first. */
  calls: PageCall[];
  /** Of the `user` fixture, if the test has it. */
  userId?: string;
  /** Those whose codes the test asked for. */
  otherUserIds: Set<string>;
}

const byTest = new WeakMap<TestInfo, Watched>();

export function watchedIn(testInfo: TestInfo): Watched {
  const watched = byTest.get(testInfo) ?? { contexts: new Set(), calls: [], otherUserIds: new Set() };
  byTest.set(testInfo, watched);
  return watched;
}

/** A login has no bearer yet, but ends with a challenge token. */
function tokenOf(request: Request): string {
  const bearer = request.headers().authorization?.split(" ")[1];
  return bearer ?? /"challenge_token":"([^"]*)"/.exec(request.postData() ?? "")?.[1] ?? "";
}

export function watchCalls(context: BrowserContext, { contexts, calls }: Watched): void {
  if (contexts.has(context)) return;
  contexts.add(context);

  function note(request: Request, outcome: Pick<JournalEntry, "status" | "reason">, date = ""): void {
    const { host, pathname: path } = new URL(request.url());
    if (!path.startsWith("/v1/session/") || request.isNavigationRequest()) return;
    // A service worker's request has no frame.
    const origin = URL.parse((request.serviceWorker() ?? request.frame()).url())?.origin;
    const time = new Date(Date.parse(date) || Date.now()).toISOString();
    const duration_ms = Math.max(0, request.timing().responseStart);
    calls.push({
      host,
      origin,
      userId: peekText(tokenOf(request), "sub"),
      entry: { time, method: request.method(), path, ...outcome, duration_ms, warnings: [] },
    });
  }

  context.on("response", (response) => {
    const { date, [REASON_HEADER.toLowerCase()]: reason } = response.headers();
    note(response.request(), { status: response.status(), reason }, date);
  });
  context.on("requestfailed", (request) => {
    const cause = plainLine(request.failure()?.errorText ?? "");
    // Leaving a page ends its calls, which is no fault.
    if (!/abort|cancel/i.test(cause)) note(request, { reason: `The page got no answer: ${cause}.` });
  });
}
