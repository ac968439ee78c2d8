import { type Contract, isRecord, type Schema, type Scheme } from "../runtime/contract.js";
import { CodeFinder } from "./error-codes.js";
import { type Notes, type Reading, readOperation, type Site } from "./operations.js";
import type { Files, Place } from "./place.js";
import { SchemaSet } from "./schema-set.js";
import { SchemaReader } from "./schemas.js";
import { checkStructure, fieldsOfPath, isExtension, METHODS } from "./structure.js";
import { Variants } from "./variants.js";

/** A spec, checked and reduced to what the output is made from. Its schemas still have their descriptions. */
export interface Spec extends Contract {
  notes: Notes;
}

export async function readSpec(file: string, files: Files): Promise<Spec> {
  const root = files.open(file);
  checkVersion(root);
  const reader = new SchemaReader(root);
  const written = new Map<string, Schema>();
  await checkStructure(root, (place) => {
    if (!written.has(place.id)) written.set(place.id, reader.read(place));
  });

  const schemas = new SchemaSet(reader.named());
  const variants = new Variants(schemas);
  const reading: Reading = {
    schemas,
    read: (place, use) => variants.of(written.get(place.id) ?? true, use),
    codes: new CodeFinder(schemas),
    notes: new Map(),
  };
  const operations = findSites(root).map((site) => readOperation(site, reading));
  const used = new Set(operations.flatMap(({ security }) => security.flat().map(({ scheme }) => scheme)));
  const schemes = root.at("components").at("securitySchemes").members();
  return {
    basePath: basePathOf(root.at("servers").at(0)),
    operations,
    securitySchemes: Object.fromEntries(
      schemes.filter(({ key }) => used.has(key)).map((place) => [place.key, readScheme(place.resolved())]),
    ),
    schemas: schemas.named,
    notes: reading.notes,
  };
}

function checkVersion(root: Place): void {
  if (!isRecord(root.value)) throw root.error(root.value === null ? "the file is empty" : "a spec must be a mapping");
  if (root.value.swagger !== undefined)
    throw root.at("swagger").error("Swagger 2 is not supported; convert it to OpenAPI 3");
  const version = root.at("openapi");
  if (version.value === undefined) throw root.error('this is not an OpenAPI document: it has no "openapi" field');
  if (typeof version.value !== "string" || !/^3\.[01](\.|$)/.test(version.value)) {
    throw version.error(`openapi must be a version such as "3.0.3" or "3.1.1", not ${JSON.stringify(version.value)}`);
  }
}

function findSites(root: Place): Site[] {
  const sites: Site[] = [];
  const routes = new Map<string, string>();
  const ids = new Set<string>();
  for (const item of root.at("paths").members()) {
    if (isExtension(item)) continue;
    const path = item.key;
    if (/[?#\\{}]|\/\.\.?(\/|$)/.test(path.replace(/\{[^{}/]+\}/g, "_")) || path.includes("}{")) {
      throw item.error("a path cannot have ?, #, \\, a dot segment, a stray brace or two parameters side by side");
    }
    const fields = fieldsOfPath(item);
    const sharedParameters = fields.find(({ key }) => key === "parameters")?.items() ?? [];
    for (const place of fields.filter(({ key }) => METHODS.includes(key))) {
      const route = `${place.key} ${path.replace(/\{[^{}]+\}/g, "{}")}`;
      if (routes.has(route)) throw place.error(`no request can tell ${path} from ${routes.get(route)}`);
      routes.set(route, path);
      const declared = place.resolved().at("operationId");
      const id = declared.value === undefined ? "" : methodName(declared.text());
      if (ids.has(id)) throw declared.error(`another operation is already named ${id}`);
      if (id) ids.add(id);
      sites.push({ id, method: place.key.toUpperCase(), path, place: place.resolved(), sharedParameters, root });
    }
  }
  if (sites.length === 0) throw root.at("paths").error("the spec has no operations");
  for (const site of sites.filter(({ id }) => id === "")) {
    const stem = methodName(`${site.method.toLowerCase()} ${site.path.replaceAll("{", " by ")}`);
    site.id = stem;
    for (let count = 2; ids.has(site.id); count++) site.id = `${stem}${count}`;
    ids.add(site.id);
  }
  return sites;
}

/** An identifier stays as it is, and anything else becomes camel case: `pets/list-all` is `petsListAll`. */
function methodName(operationId: string): string {
  const words = operationId.match(/[\p{ID_Continue}$]+/gu) ?? [];
  const name = words.map((word, place) => (place === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1))).join("");
  // A client with a `then` method would be taken for a promise, and every object has `toString` already.
  if (name === "then" || name in Object.prototype) return `${name}_`;
  return name === "" || /^[\p{ID_Start}$_]/u.test(name) ? name : `_${name}`;
}

function readScheme(place: Place): Scheme {
  const type = place.at("type").text();
  if (type === "http") return { type, scheme: place.at("scheme").text().toLowerCase() };
  if (type !== "apiKey") return { type: type === "oauth2" ? type : "openIdConnect" };
  const location = place.at("in").text();
  return {
    type,
    in: location === "query" || location === "cookie" ? location : "header",
    name: place.at("name").text(),
  };
}

/** The path of a server's URL, with its variables at their defaults. */
function basePathOf(server: Place): string {
  if (server.value === undefined) return "";
  const url = server.at("url");
  const filled = url.text().replace(/\{([^{}]+)\}/g, (variable, name: string) => {
    return String(server.at("variables").at(name).at("default").value ?? variable);
  });
  const path = filled.replace(/^([^/]*\/\/[^/]*|\.(?=\/|$))/, "").replace(/[?#].*/s, "");
  return `/${path}`.replace(/^\/+/, "/").replace(/\/$/, "");
}
