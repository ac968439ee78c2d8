import type { Handlers } from "../../../generated/management/server.js";
import { untilRevoked, withoutScope } from "../../auth/accounts/sessions.js";
import type { Account } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { digest } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { checkPassword } from "../../rules/password.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { externalIdOwners } from "../../store/tables.js";
import { type Change, changeUser, checkProfileSize, claimExternalId, release } from "../accounts.js";
import { fail } from "../errors.js";
import { clearEndedSessions, endingCodes, endingSessionsAndLogins } from "../shut-out.js";

const SUCCESS = { status: 200, body: { success: true } } as const;

function withScope({ scopes = [], claims, profile }: Account, scope: string): Change | Refusal<"invalid_request"> {
  if (Buffer.byteLength(JSON.stringify([[...new Set([...scopes, scope])], claims])) > limits.chosenClaimsBytes) {
    return fail(
      "invalid_request",
      `The user's claims and scopes would be larger than ${limits.chosenClaimsBytes / 1024} KB.`,
    );
  }
  // A session copies the standing scopes as it begins, so it takes a grant to reach those that are open.
  const grants = [...withoutScope(profile.grants, scope), ...untilRevoked([scope])];
  return {
    profile: { scopes: [...new Set([...(profile.scopes ?? []), scope])], grants },
    detail: `The user has the scope ${scope}.`,
  };
}

async function withExternalId(
  { store }: Stub,
  { id, profile }: Account,
  externalId: string,
): Promise<Change | Refusal<"external_id_already_exists">> {
  const claim = await claimExternalId(store, externalId, id);
  if (isRefusal(claim)) return claim;
  const freed =
    profile.externalId === externalId ? [] : await release(store, externalIdOwners, [profile.externalId], id);
  return { profile: { externalId }, alongside: [claim, ...freed], detail: `The external id is ${quote(externalId)}.` };
}

async function withStatus({ store }: Stub, user: Account, status: "active" | "inactive"): Promise<Change> {
  if (status === "active") return { profile: { inactive: undefined }, detail: "The user is active." };
  const values = user.identifiers.map(({ value }) => value);
  return {
    profile: { inactive: true, ...endingSessionsAndLogins(user.profile) },
    alongside: await endingCodes(store, values),
    detail: "The user is inactive, and their sessions and logins have ended.",
  };
}

export function changeHandlers(
  stub: Stub,
): Pick<Handlers, "setUserPassword" | "updateUserProfile" | "setUserExternalId" | "setUserStatus" | "addUserScope"> {
  return {
    async setUserPassword(call) {
      const { password } = call.body;
      const weak = checkPassword(password, stub.config.password_compliancy);
      const change = { profile: { passwordDigest: digest(password) }, detail: "The password was set." };
      return (await changeUser(stub, call, () => (weak ? fail(weak.refused, weak.reason) : change))) ?? SUCCESS;
    },

    async updateUserProfile(call) {
      const refusal = await changeUser(stub, call, ({ profile }) => {
        const attributes = { ...profile.attributes, ...call.body.profile };
        return checkProfileSize(attributes) ?? { profile: { attributes }, detail: "The profile was changed." };
      });
      return refusal ?? { status: 204 };
    },

    async setUserExternalId(call) {
      const refusal = await changeUser(stub, call, (user) => withExternalId(stub, user, call.body.external_id));
      return refusal ?? { status: 204 };
    },

    async setUserStatus(call) {
      const refusal = await changeUser(stub, call, (user) => withStatus(stub, user, call.body.status));
      if (refusal) return refusal;
      await clearEndedSessions(stub, call.params.user_id);
      return { status: 200, body: {} };
    },

    async addUserScope(call) {
      return (await changeUser(stub, call, (user) => withScope(user, call.body.scope))) ?? SUCCESS;
    },
  };
}
