// Time ends a grant in the stub and in the page at once. The control API reaches only the stub.
import type { Page } from "@playwright/test";
import { peekText } from "../../lib/jwt.js";
import type { StubHandle } from "../connect.js";
import { onOrigin } from "./origin.js";
import { cacheKeyOf, type PageSession, sessionsIn } from "./sdk-session.js";

/** Runs in the page. The lock is the SDK's own, so a refresh that is under way cannot put its token back. */
function dropCachedToken(key: string): Promise<void> {
  return navigator.locks.request("prld.locks.refreshSessionToken", () => localStorage.removeItem(key));
}

/** The SDK's cache knows of logins that the page made by itself. */
async function sessionOf(stub: StubHandle, page: Page): Promise<PageSession> {
  const { origins } = await page.context().storageState();
  const here = new URL(page.url()).origin;
  const cached = origins.flatMap(({ origin, localStorage }) => {
    const token = /eyJ[\w.-]+/.exec(localStorage.find(({ name }) => name === cacheKeyOf(stub))?.value ?? "")?.[0];
    return token ? [{ origin, user_id: peekText(token, "sub"), session_id: peekText(token, "sid") }] : [];
  });
  const known = sessionsIn(page.context());
  const candidates = [...cached, ...known];
  const session = candidates.find(({ origin }) => origin === here) ?? candidates[0];
  if (!session) {
    const remedy = "Sign it in first, and make the host of stubUrl the SDK's domain";
    throw new Error(`The page has no session of the SDK for ${new URL(stub.url).host}. ${remedy}.`);
  }
  known.unshift(session);
  return session;
}

/** Ends `grant`, or without one the session. The page is not reloaded. */
export async function expireInPage(stub: StubHandle, page: Page, grant?: { scope: string }): Promise<void> {
  const { origin, user_id, session_id } = await sessionOf(stub, page);
  await (grant ? stub.expireGrant({ user_id, session_id, ...grant }) : stub.expireSession({ session_id }));

  const context = page.context();
  // An app that renders on the server keeps a copy of the token in a cookie.
  for (const { name, value, domain, path } of await context.cookies()) {
    const hasEnded = !grant || peekText(value, "scope").split(" ").includes(grant.scope);
    if (hasEnded && peekText(value, "sid") === session_id) await context.clearCookies({ name, domain, path });
  }
  if (new URL(page.url()).origin === origin) return page.evaluate(dropCachedToken, cacheKeyOf(stub));
  const spare = await context.newPage();
  await onOrigin(spare, origin, () => spare.evaluate(dropCachedToken, cacheKeyOf(stub))).finally(() => spare.close());
}
