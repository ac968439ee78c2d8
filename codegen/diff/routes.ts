import type { Contract, Operation } from "../runtime/shared/contract.js";
import { pairs } from "./findings.js";

type Route = Pick<Operation, "method" | "path" | "server">;

const PARAMETER = /\{[^{}]+\}/g;

/** The same for two routes that no request can tell apart, if they have one base path. */
export function routeKey({ method, path }: Route): string {
  return `${method} ${path.replace(PARAMETER, "{}")}`;
}

/** The route with its server's base path, as a request has it. */
export function fullRoute({ method, path, server }: Route, { basePath }: Contract): Route {
  return { method, path: (server?.basePath ?? basePath) + path };
}

/** A path parameter's name is not sent, so it is known by its position. */
export function positionOf(name: string, { path }: Route): number {
  return [...(path.match(PARAMETER) ?? [])].indexOf(`{${name}}`);
}

/** Each operation with what became of it. Ids come last, since tools that number them deal them out anew. */
export function pairOperations(old: Contract, next: Contract): [Operation | undefined, Operation | undefined][] {
  const url = (operation: Operation, isOld: boolean): string => routeKey(fullRoute(operation, isOld ? old : next));
  return pairs(old.operations, next.operations, url, routeKey, ({ id }) => id);
}

function keysOf(route: Route, version: Contract): string[] {
  return [routeKey(route), `full ${routeKey(fullRoute(route, version))}`];
}

export function routeSet(routes: Route[] | undefined, version: Contract): Set<string> {
  return new Set(routes?.flatMap((route) => keysOf(route, version)));
}

export function hasRoute(routes: Set<string>, route: Route, version: Contract): boolean {
  return keysOf(route, version).some((key) => routes.has(key));
}

/** The routes that one version left out, and for which the other has no operation either. */
export function readInNeither(old: Contract, next: Contract): Route[] {
  const [before, after] = [
    routeSet(old.operations, old),
    routeSet([...next.operations, ...(next.omitted ?? [])], next),
  ];
  return [
    ...(old.omitted ?? []).filter((route) => !hasRoute(after, route, old)),
    ...(next.omitted ?? []).filter((route) => !hasRoute(before, route, next)),
  ];
}

/** A route that the other spec has, but that was left out there, counts as shared: it must not pass unseen. */
export function sharedPart<Version extends Contract>(contract: Version, other: Contract): Version {
  const routes = routeSet([...other.operations, ...(other.omitted ?? [])], other);
  const isShared = (route: Route): boolean => hasRoute(routes, route, contract);
  return { ...contract, operations: contract.operations.filter(isShared), omitted: contract.omitted?.filter(isShared) };
}
