import type { Config } from "../../config/schema.js";
import { digest } from "../../lib/secrets.js";
import {
  type Identifier,
  type IdentifierType,
  identifiersOf,
  isWellFormed,
  toIdentifier,
} from "../../rules/identifiers.js";
import { type Store, type Swap, swap } from "../../store/store.js";
import { identifierOwners, type Profile, profiles, type Session, type User, users } from "../../store/tables.js";
import { untilRevoked } from "./sessions.js";

export const EMPTY_PROFILE: Profile = { identifiers: [], passkeys: [], grants: [] };

/** A user as they are now: the identifiers, the password and the scopes have the profile's changes. */
export interface Account extends User {
  profile: Profile;
}

export function toUser(fields: Config["users"][number]): User {
  const passwordDigest = fields.password === undefined ? undefined : digest(fields.password);
  const { id, label, claims, scopes } = fields;
  return { id, identifiers: identifiersOf(fields), passwordDigest, label, claims, scopes };
}

function toAccount(user: User, profile: Profile): Account {
  const kept = user.identifiers.filter(({ value }) => !profile.removedIdentifiers?.includes(value));
  return {
    ...user,
    identifiers: [...kept, ...profile.identifiers],
    passwordDigest: profile.passwordDigest ?? user.passwordDigest,
    scopes: profile.scopes ? [...new Set([...(user.scopes ?? []), ...profile.scopes])] : user.scopes,
    profile,
  };
}

export function hasIdentifier(user: User | undefined, value: string): boolean {
  return user?.identifiers.some((identifier) => identifier.value === value) ?? false;
}

/** Ids go by position, so an edit of the file can give a deleted user's id to someone else, who must not be hidden. */
function entryOf({ identifiers }: User): string {
  return digest(identifiers.map(({ value }) => value).join(" "));
}

type Standing = Pick<User, "claims" | "scopes">;

/** What a new session of the user begins with. Its own claims win over theirs. */
export function sessionTerms(user: Account, own: Standing): Pick<Session, "userId" | "grants" | "claims" | "round"> {
  const scopes = new Set([...(user.scopes ?? []), ...(own.scopes ?? [])]);
  const claims = user.claims ? { ...user.claims, ...own.claims } : own.claims;
  return { userId: user.id, grants: untilRevoked([...scopes]), claims, round: user.profile.sessionRound };
}

export function replaceProfile(userId: string, before: Profile, after: Profile): Swap {
  return swap(profiles, userId, before === EMPTY_PROFILE ? undefined : before, after);
}

export function swapProfile(userId: string, before: Profile, change: Partial<Profile>): Swap {
  return replaceProfile(userId, before, { ...before, ...change });
}

export function claimIdentifier({ value }: Identifier, userId: string): Swap {
  return swap(identifierOwners, value, undefined, userId);
}

/** Fails if the id or an identifier was stored meanwhile. */
export function userCreation(user: User): Swap[] {
  const claims = user.identifiers.map((identifier) => claimIdentifier(identifier, user.id));
  return [swap(users, user.id, undefined, user), ...claims];
}

/** The users of the configuration, with those of the store beside them. */
export class Users {
  readonly #store: Store;
  readonly #configured = new Map<string, User>();
  readonly #configuredOwners = new Map<string, string>();

  constructor(store: Store, configured: Config["users"]) {
    this.#store = store;
    for (const user of configured.map(toUser)) {
      this.#configured.set(user.id, user);
      for (const { value } of user.identifiers) this.#configuredOwners.set(value, user.id);
    }
  }

  async get(id: string): Promise<Account | undefined> {
    // The profile comes first: one read later could be that of the next user with this id.
    const profile = await this.profile(id);
    const configured = this.#configured.get(id);
    const isDeleted = configured && profile.deletedEntry && profile.deletedEntry === entryOf(configured);
    const user = configured && !isDeleted ? configured : await this.#store.get(users, id);
    return user && toAccount(user, profile);
  }

  /** What a profile's `deletedEntry` has to be to hide the configuration's user with this id. */
  configuredEntry(id: string): string | undefined {
    const configured = this.#configured.get(id);
    return configured && entryOf(configured);
  }

  /** Of every user, and of some who were deleted. */
  async ids(): Promise<string[]> {
    return [...new Set([...this.#configured.keys(), ...(await this.#store.ids(users))])];
  }

  async ownerOf({ value }: Identifier): Promise<string | undefined> {
    const configured = this.#configuredOwners.get(value);
    if (configured !== undefined && hasIdentifier(await this.get(configured), value)) return configured;
    return this.#store.get(identifierOwners, value);
  }

  /** An identifier as a caller typed it, and its owner if it has one. Nothing if it is malformed. */
  async lookUp(type: IdentifierType, text: string): Promise<{ identifier: Identifier; owner?: string } | undefined> {
    const identifier = toIdentifier(type, text);
    if (!identifier) return undefined;
    const owner = await this.ownerOf(identifier);
    return owner || isWellFormed(identifier) ? { identifier, owner } : undefined;
  }

  findConfiguredId(fits: (id: string) => boolean): string | undefined {
    return [...this.#configured.keys()].find(fits);
  }

  async profile(id: string): Promise<Profile> {
    return (await this.#store.get(profiles, id)) ?? EMPTY_PROFILE;
  }

  /** Those that the user began with, then those added since. */
  async identifiers(id: string): Promise<Identifier[]> {
    return (await this.get(id))?.identifiers ?? [];
  }

  /** False if the id or an identifier was stored meanwhile. */
  add(user: User): Promise<boolean> {
    return this.#store.commit(userCreation(user));
  }
}
