// What the handlers share: finding a user, changing one in a single commit, and checking what they are given.
import type { Request } from "express";
import type { ErrorCode } from "../../generated/management/errors.js";
import { type Account, swapProfile } from "../auth/accounts/users.js";
import type { Stub } from "../auth/stub.js";
import { exchangeOf } from "../http/exchange.js";
import { quote } from "../lib/text.js";
import { describeForm, describeType, type Identifier } from "../rules/identifiers.js";
import { limits } from "../rules/limits.js";
import { isRefusal, type Refusal } from "../rules/refusal.js";
import { CONFLICT, type Conflict, type Store, type Swap, swap, type Table, untilSettled } from "../store/store.js";
import { externalIdOwners, type Profile } from "../store/tables.js";
import { fail } from "./errors.js";

export interface UserCall {
  params: { user_id: string };
  req: Request;
}

export interface Change {
  profile: Partial<Profile>;
  alongside?: Swap[];
  /** For the log and the journal. */
  detail: string;
}

export async function findUser({ users }: Stub, id: string): Promise<Account | Refusal<"not_found">> {
  return (await users.get(id)) ?? fail("not_found", `No user has the id ${quote(id)}.`);
}

/** Every change replaces the user's profile, as a deletion does, so none is made to a user who has changed or gone. */
export function changeUser<Code extends ErrorCode = never>(
  stub: Stub,
  { params, req }: UserCall,
  plan: (user: Account) => Change | Refusal<Code> | Promise<Change | Refusal<Code>>,
): Promise<Refusal<Code | "not_found"> | undefined> {
  return untilSettled<Refusal<Code | "not_found"> | Conflict | undefined>(async () => {
    const user = await findUser(stub, params.user_id);
    if (isRefusal(user)) return user;
    const change = await plan(user);
    if ("refused" in change) return change;
    const own = swapProfile(user.id, user.profile, { updatedAt: stub.clock.now(), ...change.profile });
    if (!(await stub.store.commit([own, ...(change.alongside ?? [])]))) return CONFLICT;
    exchangeOf(req).detail = change.detail;
    return undefined;
  });
}

/** Frees the keys that are this user's. Those of the configuration's users are not stored. */
export async function release(
  store: Store,
  owners: Table<string>,
  keys: (string | undefined)[],
  userId: string,
): Promise<Swap[]> {
  const swaps: Swap[] = [];
  for (const key of new Set(keys)) {
    if (key !== undefined && (await store.get(owners, key)) === userId)
      swaps.push(swap(owners, key, userId, undefined));
  }
  return swaps;
}

/** In the spelling that is stored, and with its owner if it has one. */
export async function readIdentifier(
  { users }: Stub,
  { type, value }: Identifier,
): Promise<{ identifier: Identifier; owner?: string } | Refusal<"invalid_request">> {
  return (await users.lookUp(type, value)) ?? fail("invalid_request", `${quote(value)} is not ${describeForm(type)}.`);
}

export function identifierTaken({ type, value }: Identifier, owner: string): Refusal<"identifier_already_exists"> {
  return fail("identifier_already_exists", `The ${describeType(type)} ${value} belongs to ${owner} already.`);
}

export function checkIdentifierCount(count: number): Refusal<"invalid_request"> | undefined {
  if (count <= limits.identifiersPerUser) return undefined;
  return fail("invalid_request", `A user can have at most ${limits.identifiersPerUser} identifiers.`);
}

export async function claimExternalId(
  store: Store,
  externalId: string,
  userId: string,
): Promise<Swap | Refusal<"external_id_already_exists">> {
  const owner = await store.get(externalIdOwners, externalId);
  if (owner === undefined || owner === userId) return swap(externalIdOwners, externalId, owner, userId);
  return fail("external_id_already_exists", `The external id ${quote(externalId)} belongs to ${owner} already.`);
}

export function checkProfileSize(attributes: Profile["attributes"] = {}): Refusal<"invalid_request"> | undefined {
  if (Buffer.byteLength(JSON.stringify(attributes)) <= limits.profileBytes) return undefined;
  return fail("invalid_request", `The profile would be larger than ${limits.profileBytes / 1024} KB of JSON.`);
}
