import type { Handlers } from "../../../generated/management/server.js";
import type { components } from "../../../generated/management/types.js";
import { type Account, EMPTY_PROFILE, replaceProfile, swapProfile, userCreation } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { newId } from "../../lib/secrets.js";
import type { Identifier } from "../../rules/identifiers.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { CONFLICT, type Swap, swap, untilSettled } from "../../store/store.js";
import { externalIdOwners, identifierOwners, userStepUps, users, uuidOwners } from "../../store/tables.js";
import {
  checkIdentifierCount,
  checkProfileSize,
  claimExternalId,
  findUser,
  identifierTaken,
  readIdentifier,
  release,
} from "../accounts.js";
import { fail } from "../errors.js";
import { clearChallenges, clearEndedSessions, endingCodes, endingSessionsAndLogins } from "../shut-out.js";

type IdentifierRefusal = Refusal<"invalid_request" | "identifier_already_exists">;

async function freeIdentifiers(stub: Stub, given: Identifier[]): Promise<Identifier[] | IdentifierRefusal> {
  const identifiers: Identifier[] = [];
  for (const each of given) {
    const found = await readIdentifier(stub, each);
    if (isRefusal(found)) return found;
    const { identifier, owner } = found;
    if (owner) return identifierTaken(identifier, owner);
    if (identifiers.some(({ value }) => value === identifier.value)) {
      return fail("invalid_request", `identifiers has ${identifier.value} twice.`);
    }
    identifiers.push(identifier);
  }
  return identifiers;
}

async function creation(
  stub: Stub,
  id: string,
  given: components["schemas"]["NewUser"],
): Promise<Swap[] | IdentifierRefusal | Refusal<"external_id_already_exists" | "id_already_exists">> {
  const { profile: attributes, external_id: externalId } = given;
  const tooLarge = checkIdentifierCount(given.identifiers.length) ?? checkProfileSize(attributes);
  const identifiers = tooLarge ?? (await freeIdentifiers(stub, given.identifiers));
  if (isRefusal(identifiers)) return identifiers;
  const uuid = given.id?.toLowerCase().replace("urn:uuid:", "");
  const swaps = [
    ...userCreation({ id, identifiers, uuid, createdAt: stub.clock.now() }),
    swapProfile(id, EMPTY_PROFILE, { attributes, externalId }),
  ];
  if (externalId !== undefined) {
    const claim = await claimExternalId(stub.store, externalId, id);
    if (isRefusal(claim)) return claim;
    swaps.push(claim);
  }
  if (uuid !== undefined) {
    const owner = await stub.store.get(uuidOwners, uuid);
    if (owner) return fail("id_already_exists", `The user ${owner} was created with the id ${uuid} already.`);
    swaps.push(swap(uuidOwners, uuid, undefined, id));
  }
  return swaps;
}

/** All that is left is what keeps their sessions and logins ended, and a configured user hidden. */
async function deletion(stub: Stub, { id, identifiers, profile }: Account): Promise<Swap[]> {
  const { store } = stub;
  // A reload can put a configured user in front of a stored one with the same id. Both go.
  const stored = await store.get(users, id);
  const values = [...identifiers, ...(stored?.identifiers ?? [])].map(({ value }) => value);
  const deletedEntry = stub.users.configuredEntry(id) ?? profile.deletedEntry;
  return [
    replaceProfile(id, profile, { ...EMPTY_PROFILE, ...endingSessionsAndLogins(profile), deletedEntry }),
    swap(users, id, stored, undefined),
    swap(userStepUps, id, await store.get(userStepUps, id), undefined),
    ...(await endingCodes(store, values)),
    ...(await release(store, identifierOwners, values, id)),
    ...(await release(store, externalIdOwners, [profile.externalId], id)),
    ...(await release(store, uuidOwners, [stored?.uuid], id)),
  ];
}

function dropPlans({ settings }: Stub, userId: string): Promise<void> {
  return settings.update((before) => {
    const failures = before.failures.filter(({ user_id }) => user_id !== userId);
    return failures.length === before.failures.length ? before : { ...before, failures };
  });
}

export function userHandlers(stub: Stub): Pick<Handlers, "createUser" | "deleteUser"> {
  return {
    createUser: ({ body, req }) =>
      untilSettled(async () => {
        const id = newId("usr");
        const swaps = await creation(stub, id, body);
        if (isRefusal(swaps)) return swaps;
        if (!(await stub.store.commit(swaps))) return CONFLICT;
        const values = body.identifiers.map(({ value }) => value);
        Object.assign(exchangeOf(req), { userId: id, detail: `The user was created, with ${values.join(", ")}.` });
        return { status: 201, body: { id } } as const;
      }),

    async deleteUser({ params: { user_id }, req }) {
      const deleted = await untilSettled(async () => {
        const user = await findUser(stub, user_id);
        return isRefusal(user) ? user : (await stub.store.commit(await deletion(stub, user))) || CONFLICT;
      });
      if (isRefusal(deleted)) return deleted;
      await Promise.all([clearEndedSessions(stub, user_id), clearChallenges(stub, user_id), dropPlans(stub, user_id)]);
      exchangeOf(req).detail = "The user was deleted.";
      return { status: 200, body: {} };
    },
  };
}
