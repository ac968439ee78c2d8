import { randomInt } from "node:crypto";
import type { components } from "../../../generated/control/types.js";
import { toUser } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { check, describeProblems } from "../../config/check.js";
import { userSchema } from "../../config/user-schema.js";
import { digest, newId, newSecret } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { describeType, identifiersOf } from "../../rules/identifiers.js";
import { adviceOnTaken, madeUpPhone } from "../../rules/phone-numbers.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import { counters } from "../../store/tables.js";
import type { ControlHandlers } from "./types.js";

type Schemas = components["schemas"];

/** Later than the clock can be set, so only a reset ends the count. */
const PAST_THE_CLOCK = Date.UTC(3001, 0);

export function noSuchUser(id: string): Refusal<"not_found"> {
  return refuse("not_found", `No user has the id ${quote(id)}.`);
}

/** A misspelt id in a filter would otherwise read as a user to whom nothing has happened. */
export async function checkUser(stub: Stub, id: string | undefined): Promise<Refusal<"not_found"> | undefined> {
  return id === undefined || (await stub.users.get(id)) ? undefined : noSuchUser(id);
}

/** Adds what each record's user is called, for those who have a label. */
export async function withLabels<Item extends { user_id?: string }>(
  { users }: Stub,
  items: Item[],
): Promise<(Item & { user_label?: string })[]> {
  const ids = new Set(items.flatMap(({ user_id }) => user_id ?? []));
  const found = await Promise.all([...ids].map((id) => users.get(id)));
  const labels = new Map(found.map((user) => [user?.id, user?.label]));
  return items.map((item) => ({ ...item, user_label: labels.get(item.user_id) }));
}

/** Both kinds, so that the user fits every direct entry and every OTP step. Neither can reach a person. */
async function madeUpIdentifiers({ store, settings, users }: Stub): Promise<{ email: string; phone: string }> {
  // Replicas share the epoch and the count. Separate stubs start apart, as they may serve one app's database.
  const start = Buffer.from(digest(settings.current.epoch)).readUInt32BE();
  for (;;) {
    const { count } = await store.count(counters, "phone", PAST_THE_CLOCK);
    const made = { email: `user${randomInt(1e10, 1e11)}@example.com`, phone: madeUpPhone(count, start) };
    const owners = await Promise.all(identifiersOf(made).map((identifier) => users.ownerOf(identifier)));
    if (!owners.some(Boolean)) return made;
  }
}

export async function createUser(
  stub: Stub,
  given: Schemas["NewUser"],
): Promise<Schemas["User"] | Refusal<"bad_request" | "conflict">> {
  const checked = check(userSchema, given);
  if ("problems" in checked)
    return refuse("bad_request", `The user is not valid: ${describeProblems(checked.problems)}.`);
  const { id = newId("usr"), password = newSecret(), ...rest } = checked.value;
  const identifiers = identifiersOf(rest);
  return untilSettled(async () => {
    if (await stub.users.get(id)) return refuse("conflict", `A user has the id ${quote(id)} already.`);
    for (const identifier of identifiers) {
      const owner = await stub.users.ownerOf(identifier);
      if (!owner) continue;
      const taken = `The ${describeType(identifier.type)} belongs to ${owner} already.`;
      return refuse("conflict", taken + adviceOnTaken(identifier.value));
    }
    const fields = { id, password, ...rest, ...(identifiers.length === 0 && (await madeUpIdentifiers(stub))) };
    return (await stub.users.add({ ...toUser(fields), createdAt: stub.clock.now() })) ? fields : CONFLICT;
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
