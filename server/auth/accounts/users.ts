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

const EMPTY_PROFILE: Profile = { identifiers: [], passkeys: [], grants: [] };

export function toUser(fields: Config["users"][number]): User {
  const passwordDigest = fields.password === undefined ? undefined : digest(fields.password);
  const { id, label, claims, scopes } = fields;
  return { id, identifiers: identifiersOf(fields), passwordDigest, label, claims, scopes };
}

type Standing = Pick<User, "claims" | "scopes">;

/** What a new session of the user begins with. Its own claims win over theirs. */
export function sessionTerms(user: Standing | undefined, own: Standing): Pick<Session, "grants" | "claims"> {
  const scopes = new Set([...(user?.scopes ?? []), ...(own.scopes ?? [])]);
  return { grants: untilRevoked([...scopes]), claims: user?.claims ? { ...user.claims, ...own.claims } : own.claims };
}

export function swapProfile(userId: string, before: Profile, change: Partial<Profile>): Swap {
  return swap(profiles, userId, before === EMPTY_PROFILE ? undefined : before, { ...before, ...change });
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

  async get(id: string): Promise<User | undefined> {
    return this.#configured.get(id) ?? this.#store.get(users, id);
  }

  async ownerOf({ value }: Identifier): Promise<string | undefined> {
    return this.#configuredOwners.get(value) ?? this.#store.get(identifierOwners, value);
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

  async passwordDigest(id: string): Promise<string | undefined> {
    return (await this.profile(id)).passwordDigest ?? (await this.get(id))?.passwordDigest;
  }

  /** Those that the user began with, then those registered since. */
  async identifiers(id: string): Promise<Identifier[]> {
    const [user, profile] = await Promise.all([this.get(id), this.profile(id)]);
    return [...(user?.identifiers ?? []), ...profile.identifiers];
  }

  /** False if the id or an identifier was stored meanwhile. */
  add(user: User): Promise<boolean> {
    return this.#store.commit(userCreation(user));
  }
}
