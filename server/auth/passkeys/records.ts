import type { components } from "../../../generated/types.js";
import type { Passkey, Profile } from "../../store/tables.js";
import type { Users } from "../accounts/users.js";
import { userHandleOf } from "./options.js";

/** A passkey that was stored without its dates shows 0 for them. */
export function summaryOf(passkey: Passkey): components["schemas"]["PasskeySummary"] {
  const { id, nickname, transports, backedUp = false, createdAt = 0, lastUsedAt = createdAt } = passkey;
  return {
    credential_id: id,
    nickname,
    transports,
    backup_state: backedUp,
    created_at: createdAt,
    last_used_at: lastUsedAt,
  };
}

export function withPasskey({ passkeys }: Profile, changed: Passkey): Passkey[] {
  return passkeys.map((passkey) => (passkey.id === changed.id ? changed : passkey));
}

/** A handle is a hash of the user's id, so it takes a search. */
export function userOfHandle(users: Users, userHandle: string): Promise<string | undefined> {
  return users.findId((id) => userHandleOf(id) === userHandle);
}
