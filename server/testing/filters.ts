// A filter that got lost on its way to the stub would widen a call to everyone, so it is refused here.
import { endpoints } from "../../generated/control/endpoints.js";
import type { OperationId } from "../../generated/control/operations.js";
import { areAlike, checkMembers, isRecord } from "../lib/arguments.js";
import { warnOnce } from "../lib/warn-once.js";
import { holdsId, looksLikeFilter } from "../rules/filter-names.js";

/** Confines a call to one user, so that tests can share a stub. */
export interface UserFilter {
  user_id: string;
}

/** A user as `createUser` gives one. */
export interface User {
  id: string;
  password: string;
}

interface Filtered<Filter> {
  params: { query?: Filter };
}

/** A member of what a hook is handed: node:test's context, Vitest's suite, and the `t` of AVA and tap. */
const CONTEXT_MARKS = ["diagnostic", "tasks", "teardown"];

/** As in `afterEach((t) => stub.reset(t))`. Vitest's context for a test is a function. */
function isTestContext(value: unknown): boolean {
  return typeof value === "function" || CONTEXT_MARKS.some((mark) => mark in Object(value));
}

function filterNamesOf(method: OperationId): string[] {
  return endpoints[method]?.parameters.map(({ name }) => name) ?? [];
}

/** Anything but a filter that the method can apply in full is refused. */
export function confined<Filter extends object>(method: OperationId, filter: Filter | undefined): Filtered<Filter> {
  if (filter === undefined || isTestContext(filter)) return { params: {} };
  const known = filterNamesOf(method);
  if (!isRecord(filter) || !Object.keys(filter).every((name) => known.includes(name))) {
    const takes = known.length > 0 ? `a filter of { ${known.join(", ")} } alone` : "no filter: it affects everyone";
    throw new TypeError(`${method} takes ${takes}.`);
  }
  if (!("user_id" in filter) || typeof filter.user_id === "string") return { params: { query: filter } };
  throw new TypeError(`${method} needs text for the user_id in its filter.`);
}

function isUser(value: unknown): value is User {
  return isRecord(value) && typeof value.id === "string" && "password" in value;
}

/** A read takes a user, or any record that has one of its filters, such as a session, unless another is misspelt. */
function selected<Filter extends object>(
  method: OperationId,
  filter: Filter | User | undefined,
): Filtered<Filter | UserFilter> {
  if (isUser(filter)) return { params: { query: { user_id: filter.id } } };
  const known = filterNamesOf(method);
  if (!isRecord(filter) || !known.some((name) => name in filter)) return confined(method, filter ?? undefined);
  checkMembers(`The filter of ${method}`, filter, known, known);
  const query = { ...filter };
  for (const name of Object.keys(query)) if (!known.includes(name)) Reflect.deleteProperty(query, name);
  return { params: { query } };
}

/** Whether the argument of `stub.method(value)` could be meant to select something, as a name in a query could. */
function mayBeFilter(method: OperationId, value: unknown): boolean {
  if (!isRecord(value)) return typeof value === "string" || Array.isArray(value) || value === null;
  return Object.entries(value).some(([name, each]) => looksLikeFilter(name, filterNamesOf(method)) || holdsId(each));
}

/** What `.then(stub.reset)` is handed was not written for it, so that is a filter only if it is nothing but one. */
function isOnlyUser(value: unknown): boolean {
  const names = isRecord(value) ? Object.keys(value) : [];
  const namesUser = names.some((name) => areAlike(name, "user_id") || areAlike(name, "user"));
  return namesUser && names.every((name) => looksLikeFilter(name));
}

/** A method with an optional filter, which can also be a callback or a hook. */
function withFilter<Filter, Data>(
  method: OperationId,
  call: (filter: Filter | undefined) => Promise<Data>,
  isFilter: (value: unknown) => boolean,
): (filter?: Filter) => Promise<Data> {
  // Shows no parameter: in a hook, Jest would take one for its `done`, and Vitest and Playwright for fixtures.
  return async function (this: unknown) {
    // biome-ignore lint/complexity/noArguments: see above
    const given: Filter | undefined = arguments[0];
    if (isFilter(given) || (method in Object(this) && mayBeFilter(method, given))) return call(given);
    if (isRecord(given) && "user_id" in given) warnOnce(`As a callback, ${method} is about everyone, not one user.`);
    return call(undefined);
  };
}

/** For a method whose one filter is the user. */
export function byUser<Data>(
  method: OperationId,
  call: (init: Filtered<UserFilter>) => Promise<Data>,
): (filter?: UserFilter) => Promise<Data> {
  const isRead = endpoints[method]?.method === "GET";
  const narrow = (filter: UserFilter | undefined): Filtered<UserFilter> =>
    confined(method, isRead ? selected(method, filter).params.query : filter);
  // A bare id, given to a method that could change that user alone, was meant for it.
  const changesUser = !isRead && filterNamesOf(method).length > 0;
  const isFilter = (value: unknown): boolean => isOnlyUser(value) || (changesUser && holdsId(value));
  return withFilter(method, (filter: UserFilter | undefined) => call(narrow(filter)), isFilter);
}

/** For a log, whose entries a user, a session or a challenge selects, wherever it comes from. */
export function byRecord<Filter extends object, Data>(
  method: OperationId,
  call: (init: Filtered<Filter | UserFilter>) => Promise<Data>,
): (filter?: Filter | User) => Promise<Data> {
  const hasFilter = (value: unknown): boolean => isRecord(value) && filterNamesOf(method).some((name) => name in value);
  return withFilter(
    method,
    (filter: Filter | User | undefined) => call(selected(method, filter)),
    (value) => isUser(value) || isOnlyUser(value) || hasFilter(value),
  );
}
