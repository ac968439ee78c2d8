import { Names } from "./names.js";
import type { Site } from "./operations.js";
import type { Place } from "./place.js";
import type { Problems } from "./problems.js";
import type { SpecError } from "./source.js";
import { fieldsOfPath, isExtension, METHODS, type Structure } from "./structure.js";

export interface Sites {
  /** Every operation, with the first problem of its route, its name or its structure. */
  sites: Map<Site, SpecError | undefined>;
  /** The paths that are too broken to tell which operations they have. */
  unreadable: Map<string, SpecError>;
}

/** Finds, checks and names the operations. One with a problem is named too, so that mending it renames no other. */
export async function findSites(root: Place, structure: Structure, problems: Problems): Promise<Sites> {
  const found: Sites = { sites: new Map(), unreadable: new Map() };
  const routes = new Map<string, string>();
  const ids = new Names("");

  function claimRoute(place: Place, path: string): void {
    const route = `${place.key} ${path.replace(/\{[^{}]+\}/g, "{}")}`;
    if (routes.has(route)) throw place.error(`no request can tell ${path} from ${routes.get(route)}`);
    routes.set(route, path);
  }

  function claimId(declared: Place): string {
    const id = declared.value === undefined ? "" : methodName(declared.text());
    if (ids.has(id)) throw declared.error(`another operation is already named ${id}`);
    return id && ids.claim(id);
  }

  for (const item of root.at("paths").members()) {
    if (isExtension(item)) continue;
    const path = item.key;
    const problemOfPath = problems.watch();
    problems.attempt(() => checkPath(item));
    await structure.check(item, "path");
    const inherited = problemOfPath();
    const fields = problems.attempt(() => fieldsOfPath(item));
    if (!fields && inherited) found.unreadable.set(path, inherited);
    const sharedParameters = problems.attempt(() => fields?.find(({ key }) => key === "parameters")?.items()) ?? [];
    const sharedServers = fields?.find(({ key }) => key === "servers");
    for (const field of fields?.flatMap((each) => problems.attempt(() => operationsIn(each)) ?? []) ?? []) {
      const problem = problems.watch();
      if (!METHODS.includes(field.key) || field.holder?.key === "additionalOperations") {
        problems.add(field.error(`the method ${field.key.toUpperCase()} is not supported`));
      }
      problems.attempt(() => claimRoute(field, path));
      await structure.check(field, "operation");
      const place = problems.attempt(() => field.resolved()) ?? field;
      const id = problems.attempt(() => claimId(place.at("operationId"))) ?? "";
      const site = { id, method: field.key.toUpperCase(), path, place, sharedParameters, sharedServers, root };
      found.sites.set(site, inherited ?? problem());
    }
  }
  for (const site of found.sites.keys()) {
    site.id ||= ids.claim(methodName(`${site.method.toLowerCase()} ${site.path.replaceAll("{", " by ")}`));
  }
  return found;
}

function operationsIn(field: Place): Place[] {
  if (field.key === "additionalOperations") return field.members();
  return METHODS.includes(field.key) || field.key === "query" ? [field] : [];
}

function checkPath(item: Place): void {
  const path = item.key;
  if (!path.startsWith("/")) throw item.error("a path must begin with /");
  if (/[?#\\{}]|\/\.\.?(\/|$)/.test(path.replace(/\{[^{}/]+\}/g, "_")) || path.includes("}{")) {
    throw item.error("a path cannot have ?, #, \\, a dot segment, a stray brace or two parameters side by side");
  }
}

/** An identifier stays as it is, and anything else becomes camel case: `pets/list-all` is `petsListAll`. */
function methodName(operationId: string): string {
  const words = operationId.match(/[\p{ID_Continue}$]+/gu) ?? [];
  const name = words.map((word, place) => (place === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1))).join("");
  // A client with a `then` method would be taken for a promise, and every object has `toString` already.
  if (name === "then" || name in Object.prototype) return `${name}_`;
  return name === "" || /^[\p{ID_Start}$_]/u.test(name) ? name : `_${name}`;
}
