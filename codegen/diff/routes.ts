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

/** A route that the other spec has, but that was left out there, counts as shared: it must not pass unseen. */
export function sharedPart<Version extends Contract>(contract: Version, other: Contract): Version {
  const keysOf = (route: Route, version: Contract): string[] => [
    routeKey(route),
    `full ${routeKey(fullRoute(route, version))}`,
  ];
  const routes = new Set([...other.operations, ...(other.omitted ?? [])].flatMap((route) => keysOf(route, other)));
  const isShared = (operation: Operation): boolean => keysOf(operation, contract).some((key) => routes.has(key));
  return { ...contract, operations: contract.operations.filter(isShared) };
}
