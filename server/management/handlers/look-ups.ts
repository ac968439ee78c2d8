import type { Request } from "express";
import type { Handlers } from "../../../generated/management/server.js";
import type { components, operations } from "../../../generated/management/types.js";
import type { Account } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { quote } from "../../lib/text.js";
import { describeForm, type IdentifierType, toIdentifier } from "../../rules/identifiers.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { externalIdOwners } from "../../store/tables.js";
import { findUser, readIdentifier } from "../accounts.js";
import { fail } from "../errors.js";

type Schemas = components["schemas"];
type Filters = NonNullable<operations["listUsers"]["parameters"]["query"]>;
type Owner = string | undefined;

/** How many users are read at once, since Redis's queue of commands is bounded. */
const BATCH = 200;

/** A user of the configuration or of an earlier release has no date, and shows the start of 1970. */
function describe({ id, identifiers, scopes = [], createdAt = 0, profile }: Account): Schemas["User"] {
  return {
    id,
    status: profile.inactive ? "inactive" : "active",
    identifiers,
    profile: profile.attributes ?? {},
    external_id: profile.externalId,
    scopes,
    created_at: new Date(createdAt).toISOString(),
    updated_at: new Date(profile.updatedAt ?? createdAt).toISOString(),
  };
}

async function usersOf({ users }: Stub, owners: Owner[]): Promise<Account[]> {
  const ids = [...new Set(owners)].filter((id) => id !== undefined);
  const found: (Account | undefined)[] = [];
  for (let start = 0; start < ids.length; start += BATCH) {
    found.push(...(await Promise.all(ids.slice(start, start + BATCH).map((id) => users.get(id)))));
  }
  return found.filter((user) => user !== undefined);
}

/** Only a call with neither a value nor an external id walks the store. */
async function candidates(stub: Stub, filters: Filters): Promise<Owner[] | Refusal<"invalid_request">> {
  const { identifier_value: value, external_id } = filters;
  if (value === undefined) {
    return external_id === undefined ? stub.users.ids() : [await stub.store.get(externalIdOwners, external_id)];
  }
  const type: IdentifierType = filters.identifier_type ?? (value.includes("@") ? "email_address" : "phone_number");
  const identifier = toIdentifier(type, value);
  if (identifier) return [await stub.users.ownerOf(identifier)];
  const advice = value.includes(" ") ? " In a query, write + as %2B." : "";
  return fail("invalid_request", `identifier_value ${quote(value)} is not ${describeForm(type)}.${advice}`);
}

function fits({ identifiers, profile }: Account, { identifier_type, external_id }: Filters): boolean {
  if (external_id !== undefined && profile.externalId !== external_id) return false;
  return identifier_type === undefined || identifiers.some(({ type }) => type === identifier_type);
}

function listed(req: Request, found: Account[]): { status: 200; body: Schemas["UserList"] } {
  exchangeOf(req).detail = `Users found: ${found.length}.`;
  return { status: 200, body: { users: found.map(describe) } };
}

export function lookUpHandlers(stub: Stub): Pick<Handlers, "getUser" | "listUsers" | "lookUpUsers"> {
  return {
    async getUser({ params }) {
      const user = await findUser(stub, params.user_id);
      return isRefusal(user) ? user : { status: 200, body: { user: describe(user) } };
    },

    async listUsers({ query, req }) {
      const owners = await candidates(stub, query);
      if (isRefusal(owners)) return owners;
      const found = (await usersOf(stub, owners)).filter((user) => fits(user, query));
      return listed(
        req,
        found.sort((a, b) => (a.createdAt ?? 0) - (b.createdAt ?? 0) || (a.id < b.id ? -1 : 1)),
      );
    },

    async lookUpUsers({ body: { external_ids = [], emails = [] }, req }) {
      if (external_ids.length + emails.length === 0) return fail("invalid_request", "Give external_ids or emails.");
      const owners = await Promise.all(external_ids.map((id) => stub.store.get(externalIdOwners, id)));
      for (const found of await Promise.all(
        emails.map((value) => readIdentifier(stub, { type: "email_address", value })),
      )) {
        if (isRefusal(found)) return found;
        owners.push(found.owner);
      }
      return listed(req, await usersOf(stub, owners));
    },
  };
}
