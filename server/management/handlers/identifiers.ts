import type { Handlers } from "../../../generated/management/server.js";
import { type Account, claimIdentifier, hasIdentifier } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { describeType, type Identifier } from "../../rules/identifiers.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { identifierOwners } from "../../store/tables.js";
import {
  type Change,
  changeUser,
  checkIdentifierCount,
  identifierTaken,
  readIdentifier,
  release,
} from "../accounts.js";
import { fail } from "../errors.js";
import { endingCodes } from "../shut-out.js";

async function withIdentifier(
  stub: Stub,
  { id, identifiers, profile }: Account,
  given: Identifier,
): Promise<Change | Refusal<"invalid_request" | "identifier_already_exists">> {
  const found = await readIdentifier(stub, given);
  if (isRefusal(found)) return found;
  const { identifier, owner } = found;
  const refusal = owner ? identifierTaken(identifier, owner) : checkIdentifierCount(identifiers.length + 1);
  if (refusal) return refusal;
  return {
    profile: { identifiers: [...profile.identifiers, identifier] },
    alongside: [claimIdentifier(identifier, id)],
    detail: `${identifier.value} was added.`,
  };
}

async function withoutIdentifier(
  stub: Stub,
  user: Account,
  given: Identifier,
): Promise<Change | Refusal<"invalid_request" | "not_found">> {
  const found = await readIdentifier(stub, given);
  if (isRefusal(found)) return found;
  const { type, value } = found.identifier;
  if (!hasIdentifier(user, value)) return fail("not_found", `The user has no ${describeType(type)} ${value}.`);
  const { identifiers: added, removedIdentifiers = [] } = user.profile;
  const identifiers = added.filter((each) => each.value !== value);
  // Those that the user began with may be in the configuration, where they cannot be taken out.
  const isOriginal = user.identifiers.filter((each) => each.value === value).length > added.length - identifiers.length;
  const freed = await release(stub.store, identifierOwners, [value], user.id);
  return {
    profile: { identifiers, removedIdentifiers: isOriginal ? [...removedIdentifiers, value] : removedIdentifiers },
    alongside: [...freed, ...(await endingCodes(stub.store, [value]))],
    detail: `${value} was removed.`,
  };
}

export function identifierHandlers(stub: Stub): Pick<Handlers, "addUserIdentifier" | "removeUserIdentifier"> {
  return {
    async addUserIdentifier(call) {
      const refusal = await changeUser(stub, call, (user) => withIdentifier(stub, user, call.body.identifier));
      return refusal ?? { status: 201, body: {} };
    },

    async removeUserIdentifier(call) {
      const refusal = await changeUser(stub, call, (user) => withoutIdentifier(stub, user, call.body.identifier));
      return refusal ?? { status: 200, body: {} };
    },
  };
}
