// A filter that got lost on its way to the stub would widen a call to everyone, so it is refused here.
import { endpoints } from "../../generated/control/endpoints.js";
import type { OperationId } from "../../generated/control/operations.js";
import { checkMembers, isRecord } from "../lib/arguments.js";

/** Confines a call to one user, so that tests can share a stub. */
export interface UserFilter {
  user_id: string;
}

interface Filtered<Filter> {
  params: { query?: Filter };
}

/** A member of what a hook is handed: node:test's context, Vitest's suite, and the `t` of AVA and tap. */
const CONTEXT_MARKS = ["diagnostic", "tasks", "teardown"];

/** As in `afterEach(stub.clearFailures)`. Vitest's context for a test is a function. */
function isTestContext(value: unknown): boolean {
  return typeof value === "function" || CONTEXT_MARKS.some((mark) => mark in Object(value));
}

function filterNamesOf(method: OperationId): string[] {
  return endpoints[method]?.parameters.map(({ name }) => name) ?? [];
}

function filtered<Filter extends object>(method: OperationId, filter: Filter | undefined): Filtered<Filter> {
  if (filter === undefined || isTestContext(filter)) return { params: {} };
  const known = filterNamesOf(method);
  if (isRecord(filter) && Object.keys(filter).every((name) => known.includes(name))) {
    return { params: { query: filter } };
  }
  const takes = known.length > 0 ? `a filter of { ${known.join(", ")} } alone` : "no filter: it affects everyone";
  throw new TypeError(`${method} takes ${takes}.`);
}

/** A read takes any record that has one of its filters, such as a session, unless another filter is misspelt there. */
export function selected<Filter extends object>(method: OperationId, filter: Filter | undefined): Filtered<Filter> {
  const known = filterNamesOf(method);
  if (!isRecord(filter) || !known.some((name) => name in filter)) return filtered(method, filter ?? undefined);
  checkMembers(`The filter of ${method}`, filter, known, known);
  const query = { ...filter };
  for (const name of Object.keys(query)) if (!known.includes(name)) Reflect.deleteProperty(query, name);
  return { params: { query } };
}

export function confined(method: OperationId, filter: UserFilter | undefined): Filtered<UserFilter> {
  const init = filtered(method, filter);
  const { query } = init.params;
  if (!query || !("user_id" in query) || typeof query.user_id === "string") return init;
  throw new TypeError(`${method} needs text for the user_id in its filter.`);
}

/** Shows no parameter: in a hook, Jest would take one for its `done`, and Vitest and Playwright for fixtures. */
export function byUser<Data>(
  method: OperationId,
  call: (init: Filtered<UserFilter>) => Promise<Data>,
): (filter?: UserFilter) => Promise<Data> {
  return (async (...[filter]: [UserFilter?]) => call(confined(method, filter))).bind(undefined);
}
