import { securitySchemes } from "../../generated/operations.js";
import type { Call } from "../../generated/server.js";
import { ownerOfHandle } from "../auth/passkeys/records.js";
import type { Stub } from "../auth/stub.js";
import { exchangeOf } from "../http/exchange.js";
import { peekText } from "../lib/jwt.js";
import { recordIdOf } from "../lib/secrets.js";
import { IDENTIFIER_TYPES, toIdentifier } from "../rules/identifiers.js";
import { challenges, expiredSessions, otpLogins, sessions } from "../store/tables.js";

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
  const sessionOwner = async (id: string): Promise<string | undefined> =>
    (await store.get(sessions, id))?.userId ?? store.get(expiredSessions, id);
  const challenged = peekText(text(req.body?.challenge_token), "sub") || undefined;

  switch (operationId) {
    case "loginWithPassword":
      return ownerOf(req.body?.identifier);
    case "passkeyLoginFinish":
      return ownerOfHandle({ store, users }, text(req.body?.assertion?.response?.userHandle));
    case "refreshSession":
    case "revokeSession":
      return sessionOwner(recordOf("refreshToken"));
    case "otpSend":
      return challenged ?? ownerOf(req.body?.identifier?.value);
    case "otpRetry":
    case "otpCheck":
      return challenged ?? ticketHolder();
    default: {
      const sessionId = peekText(text(req.headers.authorization?.split(" ").at(-1)), "sid");
      return sessionId ? sessionOwner(sessionId) : challenged;
    }
  }
}

/** A call that was refused before anything named its user still belongs in that user's journal. */
export async function noteClaimedUser(stub: Pick<Stub, "store" | "users">, call: Call): Promise<void> {
  const userId = await claimedUser(stub, call);
  if (userId && (await stub.users.get(userId))) exchangeOf(call.req).userId = userId;
}
