import type { components } from "../../../generated/types.js";
import type { OtpLoginConfig } from "../../config/login-schema.js";
import { digest, matchesDigest, newId, recordIdOf } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import type { PendingOtp } from "../../rules/challenge.js";
import { describeForm, describeType, type IdentifierType } from "../../rules/identifiers.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, type Store, type Swap, swap } from "../../store/store.js";
import { codeRounds, type OtpLogin, otpLogins, type SentOtp } from "../../store/tables.js";
import { type CodeSender, deliverCode, LOST_RECIPIENT, tryCode } from "../accounts/codes.js";
import { type Account, userCreation } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import { checkActive, LOGIN_SECONDS, planLogin } from "./logins.js";

/** What the inbox shows in place of a step's key. */
const LOGIN_STEP = "login";
const CHANNELS = { email_address: "email", phone_number: "sms" } as const;

const ENDED = refuse(
  "unauthorized",
  "Since this login began, its identifier was removed, or its owner was deleted or made inactive; begin again.",
);

type NewLogin = Omit<OtpLogin, "otp">;

function chooseConfig(
  { login_configs }: OtpLoginConfig,
  type: IdentifierType,
  id: string | undefined,
): OtpLoginConfig["login_configs"][number] | Refusal<"no_login_config"> {
  const named = login_configs.filter((entry) => (id ? entry.id === id : entry.is_default));
  const chosen = named.find(({ channel_type = CHANNELS[type] }) => channel_type === CHANNELS[type]);
  if (chosen) return chosen;
  const which = id ? `the id ${quote(id)}` : "is_default";
  const channel = named.length > 0 ? ` and the channel_type ${CHANNELS[type]}` : "";
  return refuse("no_login_config", `No entry of otp_login.login_configs has ${which}${channel}.`);
}

/** Nothing is stored yet. An unknown identifier gets its user's id now, so that the inbox can name it. */
export async function newOtpLogin(
  { config, users, store, clock }: Stub,
  { identifier: { type, value }, code_challenge, login_config_id }: components["schemas"]["OtpLoginRequest"],
): Promise<{ login: NewLogin; digits?: number } | Refusal<"invalid_identifier" | "no_login_config" | "unauthorized">> {
  const found = await users.lookUp(type, value);
  if (!found) return refuse("invalid_identifier", `identifier.value must be ${describeForm(type)}.`);
  const chosen = chooseConfig(config.otp_login, type, login_config_id);
  if (isRefusal(chosen)) return chosen;
  const { identifier, owner } = found;
  if (!owner && !config.otp_login.create_users) {
    return refuse("unauthorized", `No user has this ${describeType(type)}, and otp_login.create_users is off.`);
  }
  // The round comes first: one read later could be that of the user's deletion.
  const round = await store.get(codeRounds, digest(identifier.value));
  const user = owner === undefined ? undefined : await users.get(owner);
  const login = {
    id: newId("cha"),
    userId: user?.id ?? newId("usr"),
    identifier,
    codeChallenge: code_challenge,
    grantedScopes: chosen.granted_scopes,
    exp: clock.seconds() + LOGIN_SECONDS,
    round,
  };
  return (user && checkActive(user.profile)) ?? { login, digits: chosen.code_size };
}

/** Whom the right code would let in now. Nobody, if it would make a new user. */
export async function userOfLogin(
  { users, store }: Stub,
  { userId, identifier, round }: OtpLogin,
): Promise<Account | Refusal<"unauthorized"> | undefined> {
  const [named, owner] = await Promise.all([users.get(userId), users.ownerOf(identifier)]);
  if (named && owner !== userId) return LOST_RECIPIENT;
  // A sign-up or another login may have made the user since the code was sent.
  const user = named ?? (owner === undefined ? undefined : await users.get(owner));
  // A reload can take away a user whose added identifiers are still stored.
  if (owner !== undefined && !user) return ENDED;
  const inactive = user && checkActive(user.profile);
  if (inactive) return inactive;
  // The round comes last, so that `user` is from before any later shut-out, which /login/finalize then notices.
  return (await store.get(codeRounds, digest(identifier.value))) === round ? user : ENDED;
}

export async function loginOfTicket(store: Store, ticket: string): Promise<OtpLogin | undefined> {
  const login = await store.get(otpLogins, recordIdOf(ticket));
  return login && matchesDigest(ticket, login.otp.ticketDigest) ? login : undefined;
}

function keepIn(login: NewLogin | OtpLogin): (otp: PendingOtp) => Swap {
  return (otp) => swap(otpLogins, login.id, "otp" in login ? login : undefined, { ...login, otp }, login.exp * 1000);
}

export function sendLoginCode(
  stub: CodeSender,
  login: NewLogin,
  code: { ticketDigest: string; digits?: number },
): Promise<SentOtp | Conflict> {
  const purpose = { step: LOGIN_STEP, user_id: login.userId, challenge_id: login.id };
  return deliverCode(stub, { ...code, to: login.identifier.value }, purpose, keepIn(login));
}

/** The right code ends the wait, makes the user if need be and opens the login, in one atomic step. */
export async function checkLoginCode(
  stub: Stub,
  login: OtpLogin,
  code: string,
): Promise<
  | { userId: string; isNew: boolean; body: { challenge_token: string } }
  | Conflict
  | Refusal<"bad_check_code" | "unauthorized">
> {
  const user = await userOfLogin(stub, login);
  if (isRefusal(user)) return user;
  const wrong = await tryCode(stub.store, login.otp, code, keepIn(login));
  if (wrong) return wrong;
  const userId = user?.id ?? login.userId;
  const { body, opening } = await planLogin(stub, { ...login, userId, round: user?.profile.loginRound });
  const creation = user
    ? []
    : userCreation({ id: userId, identifiers: [login.identifier], createdAt: stub.clock.now() });
  const stored = await stub.store.commit([swap(otpLogins, login.id, login, undefined), ...creation, opening]);
  return stored ? { userId, isNew: !user, body } : CONFLICT;
}
