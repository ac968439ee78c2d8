import { type Contract, isRecord, type Operation, type Schema, type Scheme } from "../runtime/shared/contract.js";
import { CodeFinder } from "./error-codes.js";
import type { Origins } from "./examples.js";
import { type Count, Expansion, TOO_EXPANSIVE } from "./expansion.js";
import { type Notes, type Reading, readOperation, type Site } from "./operations.js";
import type { Version } from "./part-rules.js";
import type { Files, Place } from "./place.js";
import { Problems, RefusedSpec } from "./problems.js";
import { SchemaSet } from "./schema-set.js";
import { SchemaReader } from "./schemas.js";
import { basePathOf } from "./servers.js";
import { findSites } from "./sites.js";
import type { SpecError } from "./source.js";
import { METHODS, Structure } from "./structure.js";
import { Variants } from "./variants.js";

export interface ReadOptions {
  /** Leave out each operation that has a problem, and keep the rest. */
  lenient?: boolean | undefined;
  /** Carry int64 as bigint. */
  bigint?: boolean | undefined;
}

/** A spec, checked and reduced to what the output is made from. Its schemas still have their descriptions. */
export interface Spec extends Contract {
  notes: Notes;
}

/** An operation that cannot be generated rightly. A path too broken to show its operations has no `id` or `method`. */
export interface LeftOut {
  id?: string;
  method?: string;
  path: string;
  cause: SpecError;
}

export interface ReadSpec {
  spec: Spec;
  origins: Origins;
  /** Of all security schemes. `spec` has only those in use. */
  schemeNames: string[];
  /** Both are empty unless the reading is lenient. */
  leftOut: LeftOut[];
  problems: SpecError[];
}

/** Reads a spec, or throws a RefusedSpec with every problem that it has. */
export async function readSpec(file: string, files: Files, options: ReadOptions): Promise<ReadSpec> {
  const problems = new Problems();
  const read = await readSound(file, files, problems).catch((error) => problems.caught(error));
  for (const flaw of files.flaws()) problems.add(flaw);
  const { all } = problems;
  if (!read) throw new RefusedSpec(all);
  const kept = read.spec.operations.length;
  if (all.length > 0 && (!options.lenient || kept === 0)) {
    throw new RefusedSpec(all, { kept, leftOut: read.leftOut.length });
  }
  return { ...read, spec: { ...read.spec, ...(options.bigint && { bigint: true }) }, problems: all };
}

/** Reads all that no problem touches. It throws only a problem that touches everything. */
async function readSound(file: string, files: Files, problems: Problems): Promise<Omit<ReadSpec, "problems">> {
  const opened = files.open(file);
  const swagger = isSwagger(opened) ? await import("./swagger.js") : undefined;
  const root = (await swagger?.fromSwagger(opened)) ?? opened;
  const version = versionOf(root);
  const expansion = new Expansion(() => files.length);
  const count: Count = (place, ...what) => {
    if (!expansion.admits(...what)) throw new RefusedSpec([place.error(TOO_EXPANSIVE)]);
  };
  const reader = new SchemaReader(root, problems, count, swagger?.upgradeSchema);
  const written = new Map<string, Schema>();
  const structure = new Structure(version, problems, (place) => written.set(place.id, reader.read(place)));
  await structure.check(root, "root");
  const { sites, unreadable } = await findSites(root, structure, problems);
  const { named, broken } = reader.named();
  if (sites.size + unreadable.size === 0) throw root.at("paths").error("the spec has no operations");

  const schemas = new SchemaSet(named);
  const variants = new Variants(schemas);
  const inUse = new Set<Schema>();
  const reading: Reading = {
    version,
    schemas,
    read: (place, use) => {
      const schema = written.get(place.id) ?? true;
      // The reader has counted its first use.
      if (inUse.has(schema)) count(place, schema);
      inUse.add(schema);
      const cause = broken.size > 0 ? schemas.namesIn(schema).find((name) => broken.has(name)) : undefined;
      if (cause !== undefined) throw broken.get(cause);
      return variants.of(schema, use);
    },
    codes: new CodeFinder(schemas),
    notes: new Map(),
    origins: new Map(),
    count,
    problems,
    isSwagger: swagger !== undefined,
  };

  const operations: Operation[] = [];
  const leftOut: LeftOut[] = [...unreadable].map(([path, cause]) => ({ path, cause }));
  const schemes = root.at("components").at("securitySchemes");
  const misspelt = misspeltSecurity(root);
  for (const [site, earlier] of sites) {
    const firstProblem = problems.watch();
    const operation = problems.attempt(() => readOperation(site, reading));
    for (const { scheme } of firstProblem() ? [] : (operation?.security.flat() ?? [])) {
      await structure.check(schemes.at(scheme), "scheme");
    }
    const cause = earlier ?? firstProblem() ?? (inheritsSecurity(site) ? misspelt : undefined);
    if (cause) leftOut.push({ id: site.id, method: site.method, path: site.path, cause });
    else if (operation) operations.push(operation);
  }

  const used = new Set(operations.flatMap(({ security }) => security.flat().map(({ scheme }) => scheme)));
  const usedSchemes = used.size > 0 ? schemes.members().filter(({ key }) => used.has(key)) : [];
  const omitted = leftOut.flatMap(routesOf);
  const spec = {
    basePath: basePathOf(root),
    operations,
    ...(omitted.length > 0 && { omitted }),
    securitySchemes: Object.fromEntries(usedSchemes.map((place) => [place.key, readScheme(place.resolved())])),
    schemas: schemas.named,
    notes: reading.notes,
  };
  const schemeNames = isRecord(schemes.value) ? Object.keys(schemes.value) : [];
  return { spec, origins: reading.origins, schemeNames, leftOut };
}

/** Where requests for it would arrive: a call of `/search?kind=a` or `search#a` is one of `/search`. */
function routesOf({ method, path }: LeftOut): { method: string; path: string }[] {
  const requested = path.replace(/[?#].*/s, "").replace(/^\/?/, "/");
  return (method ? [method] : METHODS).map((each) => ({ method: each.toUpperCase(), path: requested }));
}

function isSwagger(root: Place): boolean {
  const version = root.at("swagger");
  if (version.value === undefined || root.at("openapi").value !== undefined) return false;
  // Without quotes, 2.0 is a number.
  if (version.value === "2.0" || version.value === 2) return true;
  throw version.error(`swagger must be "2.0", not ${JSON.stringify(version.value)}`);
}

/** The version whose rules apply. With its schemas set aside, a valid 3.0 document is a valid 3.1 one. */
function versionOf(root: Place): Version {
  if (!isRecord(root.value)) throw root.error(root.value === null ? "the file is empty" : "a spec must be a mapping");
  const version = root.at("openapi");
  if (version.value === undefined) throw root.error('this is not an OpenAPI document: it has no "openapi" field');
  if (typeof version.value !== "string" || !/^3\.[012](\.|$)/.test(version.value)) {
    throw version.error(
      `openapi must be a version such as "3.0.3", "3.1.1" or "3.2.0", not ${JSON.stringify(version.value)}`,
    );
  }
  return version.value.startsWith("3.2") ? "3.2.0" : "3.1.0";
}

/** A stray field near the top harms no operation, unless it was meant to guard them all. */
function misspeltSecurity(root: Place): SpecError | undefined {
  const looksLikeIt = ({ key, value }: Place): boolean =>
    !/^(x-.*|security|servers|tags)$/.test(key) &&
    (/^sec/i.test(key) || (Array.isArray(value) && value.some(isRecord)));
  const indented = ["info", "components", "paths"].map((key) => root.at(key).at("security"));
  const stray = root.members().find(looksLikeIt) ?? indented.find(({ value }) => value !== undefined);
  return stray?.error(`${JSON.stringify(stray.key)} is not allowed here`);
}

function inheritsSecurity({ place }: Site): boolean {
  return place.at("security").value === undefined;
}

function readScheme(place: Place): Scheme {
  const type = place.at("type").text();
  if (type === "http") return { type, scheme: place.at("scheme").text().toLowerCase() };
  if (type !== "apiKey") return { type: type === "oauth2" || type === "mutualTLS" ? type : "openIdConnect" };
  const location = place.at("in").text();
  return {
    type,
    in: location === "query" || location === "cookie" ? location : "header",
    name: place.at("name").text(),
  };
}
