import type { Handlers } from "../../../generated/management/server.js";
import { createdAt, lastSeen, openSession, sessionRemoval, sessionsOf } from "../../auth/accounts/sessions.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { quote } from "../../lib/text.js";
import { isRefusal } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import { changeUser, findUser } from "../accounts.js";
import { fail } from "../errors.js";
import { clearEndedSessions, endingSessions } from "../shut-out.js";

export function sessionHandlers(stub: Stub): Pick<Handlers, "listUserSessions" | "endUserSession" | "endUserSessions"> {
  return {
    async listUserSessions({ params, req }) {
      const user = await findUser(stub, params.user_id);
      if (isRefusal(user)) return user;
      const sessions = (await sessionsOf(stub.store, user.id)).map((session) => ({
        id: session.id,
        created_at: new Date(createdAt(session) * 1000),
        last_seen_at: new Date(lastSeen(session) * 1000),
      }));
      exchangeOf(req).detail = `Sessions listed: ${sessions.length}.`;
      return { status: 200, body: { sessions } };
    },

    endUserSession: ({ params: { user_id, session_id }, req }) =>
      untilSettled(async () => {
        const [user, session] = await Promise.all([findUser(stub, user_id), openSession(stub.store, session_id)]);
        if (isRefusal(user)) return user;
        if (session?.userId !== user.id) return fail("not_found", `The user has no open session ${quote(session_id)}.`);
        if (!(await stub.store.commit(sessionRemoval(session, stub.clock.now())))) return CONFLICT;
        exchangeOf(req).detail = `The session ${session.id} has ended.`;
        return { status: 200, body: {} } as const;
      }),

    async endUserSessions(call) {
      const refusal = await changeUser(stub, call, ({ profile }) => ({
        profile: { ...endingSessions(profile), updatedAt: profile.updatedAt },
        detail: "All the user's sessions have ended.",
      }));
      if (refusal) return refusal;
      await clearEndedSessions(stub, call.params.user_id);
      return { status: 200, body: {} };
    },
  };
}
