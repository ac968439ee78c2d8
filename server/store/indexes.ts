// How records are found other than by their id. With Redis these names are a stored format: see docs/redis.md.
import { digest } from "../lib/secrets.js";
import type { Challenge } from "../rules/challenge.js";
import type { Index } from "./store.js";
import { challenges, type OtpLogin, otpLogins, type Profile, profiles, type Session, sessions } from "./tables.js";

const byUser = ({ userId }: { userId: string }): string[] => [userId];

export const sessionsByUser: Index<Session> = { name: "sessions", table: sessions, keysOf: byUser };
export const challengesByUser: Index<Challenge> = { name: "challenges", table: challenges, keysOf: byUser };
export const otpLoginsByUser: Index<OtpLogin> = { name: "otp-logins", table: otpLogins, keysOf: byUser };

/** By WebAuthn's user handle, which is the digest of the user's id. */
export const profilesByHandle: Index<Profile> = {
  name: "user-handle",
  table: profiles,
  keysOf: (_, userId) => [digest(userId)],
};

/** By the digest of a passkey's id. Earlier releases let several users have the same one. */
export const profilesByCredential: Index<Profile> = {
  name: "credential",
  table: profiles,
  keysOf: ({ passkeys }) => passkeys.map(({ id }) => digest(id)),
};

export const indexes: Index<unknown>[] = [
  sessionsByUser,
  challengesByUser,
  otpLoginsByUser,
  profilesByHandle,
  profilesByCredential,
];

/** The name of the list of ids that an index keeps for one key. */
export function listOf({ name }: Pick<Index<unknown>, "name">, key: string): string {
  return `index:${name}:${key}`;
}

/** The lists that a record belongs in. `undefined` stands for no record. */
export function listsOf(table: string, id: string, value: unknown): string[] {
  if (value === undefined) return [];
  return indexes.flatMap((index) =>
    index.table.name === table ? index.keysOf(value, id).map((key) => listOf(index, key)) : [],
  );
}
