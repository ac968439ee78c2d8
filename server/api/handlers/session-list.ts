import type { components } from "../../../generated/types.js";
import { createdAt, endSessions, lastSeen, openSession, sessionsOf } from "../../auth/accounts/sessions.js";
import type { Stub } from "../../auth/stub.js";
import { clearCookie } from "../../http/cookies.js";
import { exchangeOf } from "../../http/exchange.js";
import { quote } from "../../lib/text.js";
import { UNKNOWN_DEVICE } from "../../rules/device.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import type { Store } from "../../store/store.js";
import type { Session } from "../../store/tables.js";
import type { StubHandlers } from "../authenticate.js";

const DEFAULT_LIMIT = 10;

function summaryOf(session: Session): components["schemas"]["SessionSummary"] {
  const iso = (seconds: number): string => new Date(seconds * 1000).toISOString().replace(".000", "");
  return {
    id: session.id,
    ...(session.device ?? UNKNOWN_DEVICE),
    country_code: "",
    created_at: iso(createdAt(session)),
    last_seen_at: iso(lastSeen(session)),
    expires_at: iso(session.exp),
  };
}

async function targetedIds(
  store: Store,
  own: Session,
  { target, session_id }: Parameters<StubHandlers["revokeSessions"]>[0]["query"],
): Promise<string[] | Refusal<"bad_request" | "not_found">> {
  if (target === "session") {
    if (!session_id) return refuse("bad_request", 'The target "session" needs a session_id.');
    if ((await openSession(store, session_id))?.userId === own.userId) return [session_id];
    return refuse("not_found", `The user has no open session with the id ${quote(session_id)}.`);
  }
  if (session_id) return refuse("bad_request", `session_id goes with the target "session", not with "${target}".`);
  if (target === "mine") return [own.id];
  const all = await sessionsOf(store, own.userId, own);
  return all.map(({ id }) => id).filter((id) => target === "all" || id !== own.id);
}

export function sessionListHandlers(stub: Stub): Pick<StubHandlers, "listSessions" | "revokeSessions"> {
  return {
    async listSessions({ query: { limit = DEFAULT_LIMIT, offset = 0 }, credentials, req }) {
      const own = credentials.accessTokenAuth.session;
      const all = await sessionsOf(stub.store, own.userId, own);
      const page = all.slice(offset, offset + limit).map(summaryOf);
      exchangeOf(req).detail = `Sessions listed: ${page.length} of ${all.length}.`;
      return { status: 200, body: { sessions: page, total: all.length, limit, offset } };
    },

    async revokeSessions({ query, credentials, req, res }) {
      const own = credentials.accessTokenAuth.session;
      const ids = await targetedIds(stub.store, own, query);
      if (isRefusal(ids)) return ids;
      const gone = await endSessions(stub.store, ids, own.id);
      if (gone) return gone;
      if (ids.includes(own.id)) clearCookie(res, "refreshTokenCookie", stub.config.app_id);
      exchangeOf(req).detail = `Sessions ended by the target ${query.target}: ${ids.length}.`;
      return { status: 204 };
    },
  };
}
