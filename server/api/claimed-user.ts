import { securitySchemes } from "../../generated/operations.js";
import type { Call } from "../../generated/server.js";
import { userOfHandle } from "../auth/passkeys/records.js";
import type { Stub } from "../auth/stub.js";
import { peekClaims } from "../lib/jwt.js";
import { recordIdOf } from "../lib/secrets.js";
import { IDENTIFIER_TYPES, toIdentifier } from "../rules/identifiers.js";
import { challenges, otpLogins, sessions } from "../store/tables.js";

function text(value: unknown): string {
  return typeof value === "string" ? value : "";
}

/** Whose call this claims to be. Nothing is verified, since a plan applies ahead of every check. */
export async function claimedUser(
  { store, users }: Pick<Stub, "store" | "users">,
  { operationId, req }: Call,
): Promise<string | undefined> {
  const recordOf = (kind: "refreshToken" | "otpTicket"): string =>
    recordIdOf(
      text(req.get(securitySchemes[`${kind}Header`].name) ?? req.cookies[securitySchemes[`${kind}Cookie`].name]),
    );
  const ownerOf = async (value: unknown): Promise<string | undefined> => {
    const [identifier] = IDENTIFIER_TYPES.flatMap((type) => toIdentifier(type, text(value)) ?? []);
    return identifier && users.ownerOf(identifier);
  };
  const ticketHolder = async (): Promise<string | undefined> =>
    ((await store.get(otpLogins, recordOf("otpTicket"))) ?? (await store.get(challenges, recordOf("otpTicket"))))
      ?.userId;
  const challenged = text(peekClaims(text(req.body?.challenge_token))?.sub) || undefined;

  switch (operationId) {
    case "loginWithPassword":
      return ownerOf(req.body?.identifier);
    case "passkeyLoginFinish":
      return userOfHandle(users, text(req.body?.assertion?.response?.userHandle));
    case "refreshSession":
    case "revokeSession":
      return (await store.get(sessions, recordOf("refreshToken")))?.userId;
    case "otpSend":
      return challenged ?? ownerOf(req.body?.identifier?.value);
    case "otpRetry":
    case "otpCheck":
      return challenged ?? ticketHolder();
    default: {
      const bearer = peekClaims(text(req.headers.authorization?.split(" ").at(-1)));
      return bearer ? (await store.get(sessions, text(bearer.sid)))?.userId : challenged;
    }
  }
}
