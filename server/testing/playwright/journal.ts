// Tells a failed test what the stub knows.
import { writeFile } from "node:fs/promises";
import type { TestInfo } from "@playwright/test";
import { formatEntry, wasRefused } from "../../http/reporter.js";
import { headerText, messageOf } from "../../lib/text.js";
import type { JournalEntry } from "../../store/tables.js";
import type { StubHandle } from "../connect.js";
import { type PageCall, watchedIn } from "./page-calls.js";
import { type PageSession, sessionsIn } from "./sdk-session.js";

interface Story {
  /** Oldest first. */
  entries: JournalEntry[];
  /** A mistake in the set-up, which no single call shows. */
  cause: string | undefined;
  /** The user whom the pages were last signed in as. */
  userId: string | undefined;
}

function isSameCall(stored: JournalEntry, seen: JournalEntry): boolean {
  const isSameReason = seen.status === undefined || headerText(stored.reason ?? "") === (seen.reason ?? "");
  return stored.method === seen.method && stored.path === seen.path && stored.status === seen.status && isSameReason;
}

/** The users' entries, with each call that only a page can vouch for in its place among them. */
function merge(journal: JournalEntry[], userIds: string[], calls: PageCall[]): JournalEntry[] {
  const unseen = journal.filter(({ user_id = "" }) => userIds.includes(user_id));
  const own = [...unseen];
  const merged: JournalEntry[] = [];
  for (const { entry } of calls) {
    const at = unseen.findIndex((stored) => isSameCall(stored, entry));
    if (at >= 0) merged.push(...unseen.splice(0, at + 1));
    // Calls that overlap may reach the page in another order.
    else if (!own.some((stored) => isSameCall(stored, entry))) {
      // The first such entry may be another test's, but this call came no earlier.
      const place = journal.findIndex((stored) => isSameCall(stored, entry));
      const earlier = unseen.filter((stored) => journal.indexOf(stored) < place);
      merged.push(...unseen.splice(0, earlier.length), { ...entry, code: journal[place]?.code });
    }
  }
  return [...merged, ...unseen];
}

/** The SDK keeps a session for each domain, in the storage of the page's origin. */
function mismatchOf(stubHost: string, calls: PageCall[], sessions: PageSession[]): string | undefined {
  const [first] = calls;
  if (!first) return undefined;
  if (calls.every(({ host }) => host !== stubHost)) {
    const effect = sessions.length > 0 ? ", so the SDK found no session" : "";
    return `The SDK calls ${first.host} but stubUrl is at ${stubHost}${effect}. Make them the same.`;
  }
  const [session] = sessions;
  if (!session || calls.some(({ origin }) => sessions.some((each) => each.origin === origin))) return undefined;
  return `The page is at ${first.origin} but was signed in at ${session.origin}. Make baseURL the page's origin.`;
}

async function storyOf(stub: StubHandle, testInfo: TestInfo): Promise<Story> {
  const { contexts, calls, userId, otherUserIds } = watchedIn(testInfo);
  const sessions = [...contexts].flatMap(sessionsIn);
  const inPages = [...sessions.map(({ user_id }) => user_id), ...calls.flatMap((call) => call.userId || [])];
  const userIds = [userId ?? [], ...otherUserIds, ...inPages].flat();
  return {
    entries: merge(await stub.readJournal(), userIds, calls),
    cause: mismatchOf(new URL(stub.url).host, calls, sessions),
    userId: calls.findLast((call) => call.userId)?.userId ?? sessions[0]?.user_id ?? [...otherUserIds].at(-1) ?? userId,
  };
}

function lineOf(entry: JournalEntry): string {
  return formatEntry({ ...entry, user_id: undefined });
}

/** What matters most comes first, since Playwright's terminal reporters print only 300 characters. */
function summaryOf({ entries, cause }: Story): string {
  const brief = (entry: JournalEntry): string => formatEntry(entry, { brief: true });
  const refusal = entries.findLast(wasRefused);
  const verdict = entries.length > 0 ? "No call was refused." : "The stub has had no call of this test's user.";
  const isAllSaid = entries.every((entry) => entry === refusal);
  const calls = isAllSaid ? [] : ["Calls, newest first:", ...entries.toReversed().map(brief)];
  return [cause, refusal ? `Latest refusal: ${brief(refusal)}` : verdict, ...calls].filter(Boolean).join("\n");
}

export async function summarizeJournal(stub: StubHandle, testInfo: TestInfo): Promise<string> {
  return summaryOf(await storyOf(stub, testInfo));
}

/** Only to a test that has failed. */
export async function attachJournal(stub: StubHandle, testInfo: TestInfo): Promise<void> {
  if (testInfo.status === "passed" || testInfo.status === "skipped") return;
  const attach = (name: string, body: string): Promise<void> =>
    testInfo.attach(name, { body, contentType: "text/plain" });
  const story = await storyOf(stub, testInfo).catch(messageOf);
  if (typeof story === "string") return attach("stub-journal", `The journal could not be read: ${story}`);

  const link = `${stub.url}/_stub/${story.userId ? `?${new URLSearchParams({ user: story.userId })}` : ""}`;
  await attach("stub-journal", summaryOf(story));
  await attach("stub-inspector", link);
  const path = testInfo.outputPath("stub-journal.txt");
  await writeFile(path, `${[link, story.cause ?? [], story.entries.map(lineOf)].flat().join("\n")}\n`);
  // `attach` would copy the file to a name with a hash in it.
  testInfo.attachments.push({ name: "stub-journal.txt", path, contentType: "text/plain" });
}
