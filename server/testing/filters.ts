// A filter that got lost on its way to the stub would widen a call to everyone, so it is refused here.
import { endpoints } from "../../generated/control/endpoints.js";
import type { OperationId } from "../../generated/control/operations.js";

/** Confines a call to one user, so that tests can share a stub. */
export interface UserFilter {
  user_id: string;
}

interface Confined {
  params: { query?: UserFilter };
}

/** What Vitest and node:test hand to a hook, as in `afterEach(stub.clearFailures)`. */
function isTestContext(value: unknown): boolean {
  return typeof value === "function" || (typeof value === "object" && value !== null && "diagnostic" in value);
}

/** The generated client would leave out a name that the operation does not declare. */
export function filtered<Filter extends object>(
  method: OperationId,
  filter: Filter | undefined,
): { params: { query?: Filter } } {
  if (filter === undefined || isTestContext(filter)) return { params: {} };
  const known = endpoints[method]?.parameters.map(({ name }) => name) ?? [];
  const isObject = Object.prototype.toString.call(filter) === "[object Object]";
  if (isObject && Object.keys(filter).every((name) => known.includes(name))) return { params: { query: filter } };
  const takes = known.length > 0 ? `a filter of { ${known.join(", ")} } alone` : "no filter: it affects everyone";
  throw new TypeError(`${method} takes ${takes}.`);
}

export function confined(method: OperationId, filter: UserFilter | undefined): Confined {
  const init = filtered(method, filter);
  const { query } = init.params;
  if (!query || !("user_id" in query) || typeof query.user_id === "string") return init;
  throw new TypeError(`${method} needs text for the user_id in its filter.`);
}

/** Shows no parameter: in a hook, Jest would take one for its `done`, and Vitest and Playwright for fixtures. */
export function byUser<Data>(
  method: OperationId,
  call: (init: Confined) => Promise<Data>,
): (filter?: UserFilter) => Promise<Data> {
  return (async (...[filter]: [UserFilter?]) => call(confined(method, filter))).bind(undefined);
}
