import type { components } from "../../../generated/control/types.js";
import { toUser } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { check, describeProblems } from "../../config/check.js";
import { userSchema } from "../../config/schema.js";
import { newId, newSecret } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { describeType } from "../../rules/identifiers.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import type { ControlHandlers } from "./types.js";

type Schemas = components["schemas"];

export function noSuchUser(id: string): Refusal<"not_found"> {
  return refuse("not_found", `No user has the id ${quote(id)}.`);
}

/** A misspelt id in a filter would otherwise read as a user to whom nothing has happened. */
export async function checkUser(stub: Stub, id: string | undefined): Promise<Refusal<"not_found"> | undefined> {
  return id === undefined || (await stub.users.get(id)) ? undefined : noSuchUser(id);
}

/** Both kinds, so that the user fits every direct entry and every OTP step. Neither can reach a person. */
function madeUpIdentifiers(): { email: string; phone: string } {
  const digits = String(Math.floor(Math.random() * 1e11)).padStart(11, "0");
  return { email: `user${digits}@example.com`, phone: `+1555${digits}` };
}

export async function createUser(
  stub: Stub,
  given: Schemas["NewUser"],
): Promise<Schemas["User"] | Refusal<"bad_request" | "conflict">> {
  const checked = check(userSchema, given);
  if ("problems" in checked)
    return refuse("bad_request", `The user is not valid: ${describeProblems(checked.problems)}.`);
  const { id = newId("usr"), password = newSecret(), ...identifiers } = checked.value;
  const fields = { id, password, ...(identifiers.email || identifiers.phone ? identifiers : madeUpIdentifiers()) };
  const user = toUser(fields);
  return untilSettled(async () => {
    if (await stub.users.get(id)) return refuse("conflict", `A user has the id ${quote(id)} already.`);
    for (const identifier of user.identifiers) {
      const owner = await stub.users.ownerOf(identifier);
      if (owner) return refuse("conflict", `The ${describeType(identifier.type)} belongs to ${owner} already.`);
    }
    return (await stub.users.add(user)) ? fields : CONFLICT;
  });
}

export function userHandlers(stub: Stub): Pick<ControlHandlers, "createUser"> {
  return {
    async createUser({ body = {} }) {
      const user = await createUser(stub, body);
      return isRefusal(user) ? user : { status: 200, body: user };
    },
  };
}
