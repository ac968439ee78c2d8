import type { OwnServer } from "../runtime/shared/contract.js";
import type { Place } from "./place.js";

/** A server's URL, with its variables at their defaults. A relative one has no origin. */
function addressOf(server: Place | undefined): { origin: string; basePath: string } {
  if (!server) return { origin: "", basePath: "" };
  const url = server.at("url");
  const filled = url.text().replace(/\{([^{}]+)\}/g, (variable, name: string) => {
    return String(server.at("variables").at(name).at("default").value ?? variable);
  });
  const origin = /^[^/]*\/\/[^/]*/.exec(filled)?.[0] ?? "";
  const path = filled
    .slice(origin.length)
    .replace(/^\.(?=\/|$)/, "")
    .replace(/[?#].*/s, "");
  return { origin: origin.toLowerCase(), basePath: `/${path}`.replace(/^\/+/, "/").replace(/\/$/, "") };
}

export function basePathOf(root: Place): string {
  return addressOf(root.at("servers").items()[0]).basePath;
}

/** The first server of an operation, or else of its path, unless that list has the spec's first server too. */
export function ownServerOf(root: Place, ...lists: (Place | undefined)[]): OwnServer | undefined {
  const main = addressOf(root.at("servers").items()[0]);
  const servers = lists.map((list) => list?.items() ?? []).find((items) => items.length > 0) ?? [];
  const candidates = servers.map(addressOf).map(({ origin, basePath }) => ({
    basePath,
    replaces: main.basePath,
    otherHost: origin !== "" && origin !== main.origin,
  }));
  return candidates.some(({ basePath, otherHost }) => basePath === main.basePath && !otherHost)
    ? undefined
    : candidates[0];
}
