// Everything that is stored. With Redis these names and shapes are a stored format: see docs/redis.md.
import type { JWK } from "jose";
import type { components } from "../../generated/control/types.js";
import type { StepUpConfig } from "../config/stepup-schema.js";
import type { ClockState } from "../lib/clock.js";
import type { Challenge, PendingOtp } from "../rules/challenge.js";
import type { Device } from "../rules/device.js";
import type { Identifier } from "../rules/identifiers.js";
import { limits } from "../rules/limits.js";
import type { Log, Table } from "./store.js";

export type FailurePlan = components["schemas"]["FailurePlan"];
export type JournalEntry = components["schemas"]["JournalEntry"];
export type SentOtp = components["schemas"]["Otp"];

/** What the control API changes for every request. One record, so a request reads it in one step. */
export interface Settings {
  /** New after each reset, which tells replicas to drop what they cached. */
  epoch: string;
  clock: ClockState;
  /** How often the clock was set back. Each time starts new rate windows, as the old ones end far ahead. */
  rewinds?: number;
  /** Replaces the file's. `null` is "not configured". */
  stepup?: StepUpConfig | null;
  /** Set once any user has a step-up configuration of their own. Until then, no call looks for one. */
  userStepUps?: true;
  failures: FailurePlan[];
}

export interface User {
  id: string;
  identifiers: Identifier[];
  passwordDigest?: string;
  /** What the inspector calls them. */
  label?: string;
  /** These two are copied onto each session when it begins. */
  claims?: Record<string, unknown>;
  scopes?: string[];
  /** Unix milliseconds. */
  createdAt?: number;
  /** The one that the management API was given, in lower case. */
  uuid?: string;
}

export interface Grant {
  scope: string;
  /** Unix seconds. */
  until: number;
}

export interface Passkey {
  id: string;
  /** COSE, in base64url. */
  publicKey: string;
  counter: number;
  transports?: string[];
  nickname?: string;
  backedUp?: boolean;
  /** Unix seconds. */
  createdAt?: number;
  lastUsedAt?: number;
}

/** What a user gains over time. Apart from `User`, so that users of the configuration file need no record. */
export interface Profile {
  identifiers: Identifier[];
  passkeys: Passkey[];
  grants: Grant[];
  /** Of a changed password, which stands in place of the user's first. */
  passwordDigest?: string;
  /** The values of those identifiers that the user began with and has lost. */
  removedIdentifiers?: string[];
  /** Standing scopes, beside those that the user began with. */
  scopes?: string[];
  externalId?: string;
  /** What the management API calls the profile. */
  attributes?: Record<string, unknown>;
  inactive?: true;
  /** Unix milliseconds. */
  updatedAt?: number;
  /**
   * A session or a login holds only while it has the user's round, so one write ends them all, also those that are
   * being made. Both rounds outlast a deletion, for the next user with this id.
   */
  sessionRound?: number;
  loginRound?: number;
  /** Names the configuration's user who had this id and was deleted. */
  deletedEntry?: string;
}

/** Ends the access tokens issued before it: all of them, those with `scope`, or the one with `jti`. */
export interface TokenExpiry {
  scope?: string;
  jti?: string;
}

export interface Session {
  id: string;
  userId: string;
  /** RFC 7638, of the DPoP key. */
  thumbprint: string;
  refreshDigest: string;
  /** Unix seconds. */
  exp: number;
  grants: Grant[];
  /** Unix seconds. */
  createdAt?: number;
  device?: Device;
  /** RFC 7638, of the key of the device proof that the session began with. */
  deviceKey?: string;
  /** The user's, and those chosen through the control API. */
  claims?: Record<string, unknown>;
  /** The private DPoP key, when the control API holds it. */
  heldKey?: JWK;
  /** Ordered through the control API, oldest first. */
  tokenExpiries?: TokenExpiry[];
  /** The user's `sessionRound` when it began. */
  round?: number;
}

export interface PasskeyRegistration {
  sessionId: string;
  challenge: string;
  nickname?: string;
}

/** A login that waits for its code. */
export interface OtpLogin {
  id: string;
  /** The identifier's owner, or the id that its new user will get. */
  userId: string;
  identifier: Identifier;
  codeChallenge?: string;
  grantedScopes: string[];
  /** Unix seconds. */
  exp: number;
  otp: PendingOtp;
  /** Its identifier's count in `codeRounds` when it began. */
  round?: number;
}

export const settings: Table<Settings> = { name: "settings" };
export const signingKeys: Table<JWK> = { name: "key" };
export const users: Table<User> = { name: "user" };
/** From an identifier's value to its user's id. */
export const identifierOwners: Table<string> = { name: "identifier" };
export const externalIdOwners: Table<string> = { name: "external-id" };
export const uuidOwners: Table<string> = { name: "uuid" };
export const profiles: Table<Profile> = { name: "profile" };
/** Replaces the shared step-up configuration for one user. `null` is "not configured". */
export const userStepUps: Table<{ stepup: StepUpConfig | null }> = { name: "stepup" };
/** Logins that were not finalized yet. */
export const logins: Table<true | { grantedScopes: string[]; round?: number }> = { name: "login" };
export const otpLogins: Table<OtpLogin> = { name: "otp-login" };
/** From an identifier's digest to how often an owner has lost it or been shut out. That ends the logins by code to it. */
export const codeRounds: Table<number> = { name: "code-round" };
export const passkeyLogins: Table<{ challenge: string }> = { name: "passkey-login" };
/** From an access token's digest to the scope that it alone has, until that is spent. */
export const singleUseGrants: Table<string> = { name: "single-use-grant" };
export const sessions: Table<Session> = { name: "session" };
/** From a session that the control or management API ended to its user, whose journal gets the calls that follow. */
export const expiredSessions: Table<string> = { name: "expired-session" };
export const challenges: Table<Challenge> = { name: "challenge" };
export const passkeyRegistrations: Table<PasskeyRegistration> = { name: "registration" };
/** From the digest of a passkey's id to the registration that last stored it. Of two that race for an id, one wins. */
export const credentialClaims: Table<string> = { name: "credential-claim" };
export const spentProofs: Table<true> = { name: "spent-proof" };
export const spentVerifications: Table<true> = { name: "spent-verification" };
/** Access tokens that have registered a passkey. */
export const spentPasskeyScopes: Table<true> = { name: "spent-passkey-scope" };
/** How many phone numbers were made up, under the id `phone`. */
export const counters: Table<number> = { name: "counter" };
export const rateWindows: Table<number> = { name: "rate" };

export const journal: Log<JournalEntry> = { name: "journal", capacity: limits.journalEntries };
export const otpInbox: Log<SentOtp> = { name: "otps", capacity: limits.otpEntries };
export const recentChallengeIds: Log<string> = { name: "challenge-ids", capacity: limits.listedChallenges };
