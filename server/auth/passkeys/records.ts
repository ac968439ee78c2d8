import type { components } from "../../../generated/types.js";
import { digest } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { profilesByCredential, profilesByHandle } from "../../store/indexes.js";
import { type Store, type Swap, swap } from "../../store/store.js";
import { credentialClaims, type Passkey, type Profile } from "../../store/tables.js";
import type { Users } from "../accounts/users.js";

type Accounts = { store: Store; users: Users };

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

/** Whoever has or had a passkey has a profile, which outlasts a user who is taken out of the configuration. */
export async function ownerOfHandle({ store, users }: Accounts, userHandle: string): Promise<string | undefined> {
  const [userId] = (await store.find(profilesByHandle, userHandle)).keys();
  if (userId !== undefined) return (await users.get(userId))?.id;
  // The login will fail, as after a reset, but the journal should say whose it was.
  return users.findConfiguredId((id) => digest(id) === userHandle);
}

/** For a passkey that is new to its user (WebAuthn Level 3, 7.1). The swap fails if its id is registered meanwhile. */
export async function claimCredential(
  { store, users }: Accounts,
  credentialId: string,
  ceremony: { id: string; endsAt: number },
): Promise<Swap | Refusal<"passkey_registration_failed">> {
  const key = digest(credentialId);
  // Read first, so that a registration which the look-up misses has changed it.
  const claim = await store.get(credentialClaims, key);
  for (const owner of (await store.find(profilesByCredential, key)).keys()) {
    if (!(await users.get(owner))) continue;
    return refuse("passkey_registration_failed", `The credential's id is already registered, to ${quote(owner)}.`);
  }
  return swap(credentialClaims, key, claim, ceremony.id, ceremony.endsAt);
}
