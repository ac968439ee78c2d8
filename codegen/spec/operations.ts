import type { DeclaredResponse, Location, Operation, Parameter, Requirement } from "../runtime/shared/contract.js";
import { type CodeFinder, type Codes, errorTable } from "./error-codes.js";
import { COUNTED_APART, type Context, readContent, readParameter } from "./parts.js";
import type { Place } from "./place.js";
import type { Problems } from "./problems.js";
import { ownServerOf } from "./servers.js";
import { isExtension } from "./structure.js";

/** Where an operation was written, with what it inherits. */
export interface Site {
  id: string;
  method: string;
  path: string;
  place: Place;
  sharedParameters: Place[];
  sharedServers: Place | undefined;
  root: Place;
}

/** The texts that end up in comments, by the thing they describe. */
export type Notes = Map<object, { summary?: string; description?: string; deprecated?: boolean }>;

export interface Reading extends Context {
  codes: CodeFinder;
  notes: Notes;
  problems: Problems;
  isSwagger: boolean;
}

const LOCATIONS: Location[] = ["path", "query", "header", "cookie"];

/** OpenAPI 3 says that parameters with these names are ignored. In Swagger 2.0, that is how a token is asked for. */
function isReservedHeader(name: string, { isSwagger }: Reading): boolean {
  return /^(accept|content-type)$/i.test(name) || (!isSwagger && /^authorization$/i.test(name));
}

/** A part that has a problem is skipped, so that the others are read too. The result is then of no use. */
export function readOperation(site: Site, reading: Reading): Operation {
  const { id, method, path, place } = site;
  const { problems } = reading;
  const security = problems.attempt(() => readSecurity(site, reading)) ?? [];
  const parameters = problems.attempt(() => readParameters(site, reading)) ?? [];
  const body = problems.attempt(() => readBody(site, reading));
  const server = problems.attempt(() => ownServerOf(site.root, place.at("servers"), site.sharedServers));
  const codes = new Map<DeclaredResponse, Codes>();
  const responses = readResponses(place.at("responses"), method, codes, reading);
  return noted(place, reading, {
    id,
    method,
    path,
    ...(server && { server }),
    security,
    parameters,
    ...(body && { body }),
    responses,
    errors: errorTable(responses, codes),
  });
}

function readBody({ method, place }: Site, reading: Reading): Operation["body"] {
  // fetch cannot send a body with these methods, and OpenAPI 3.0 says to ignore one.
  if (method === "GET" || method === "HEAD") return undefined;
  const body = place.at("requestBody").resolved();
  const content = readContent(body.at("content"), "request", reading);
  return content.length > 0 ? { required: body.at("required").value === true, content } : undefined;
}

function noted<T extends object>(place: Place, { notes, count }: Reading, part: T): T {
  const [summary, description] = [place.at("summary").value, place.at("description").value];
  notes.set(part, {
    ...(typeof summary === "string" && { summary }),
    ...(typeof description === "string" && { description }),
    ...(place.at("deprecated").value === true && { deprecated: true }),
  });
  count(place, part, 0, COUNTED_APART);
  count(place, notes.get(part));
  return part;
}

function readParameters({ path, place, sharedParameters }: Site, reading: Reading): Parameter[] {
  const parameters = new Map<string, Parameter>();
  const inTemplate = [...path.matchAll(/\{([^{}]+)\}/g)].map(([, name]) => name);
  const undeclared = new Set(inTemplate);
  const read = (reference: Place): void => {
    const declared = reference.resolved();
    const name = declared.at("name").text();
    if (declared.at("in").value === "querystring") throw declared.at("in").error("in: querystring is not supported");
    const location = LOCATIONS.find((each) => each === declared.at("in").value) ?? "query";
    if (location === "header" && isReservedHeader(name, reading)) return;
    if (location === "path") undeclared.delete(name);
    if (location === "path" && !inTemplate.includes(name)) throw reference.error(`${path} has no {${name}}`);
    const parameter = noted(declared, reading, readParameter(declared, name, location, reading));
    parameters.set(`${location} ${location === "header" ? name.toLowerCase() : name}`, parameter);
  };
  for (const each of [...sharedParameters, ...place.at("parameters").items()])
    reading.problems.attempt(() => read(each));
  if (undeclared.size > 0) throw place.error(`the path parameter ${[...undeclared].join(" and ")} is not declared`);
  return [...parameters.values()];
}

function readSecurity({ place, root }: Site, { problems, isSwagger }: Reading): Requirement[][] {
  const declared = place.at("security").value === undefined ? root.at("security") : place.at("security");
  const isUnknown = ({ key }: Place): boolean =>
    root.at("components").at("securitySchemes").at(key).value === undefined;
  const all = declared.items().map((alternative) => alternative.members());
  const known = all.filter((alternative) => !alternative.some(isUnknown));
  // Dropping an alternative admits nobody new, as long as one remains that asks for something.
  const staysGuarded = known.length > 0 && known.every((alternative) => alternative.length > 0);
  for (const requirement of all.flat().filter(isUnknown)) {
    const cause = `the security scheme ${requirement.key} is not in ${isSwagger ? "securityDefinitions" : "components/securitySchemes"}`;
    if (staysGuarded) problems.addHarmless(requirement.error(`${cause}, so only the other alternatives can be met`));
    else problems.add(requirement.error(cause));
  }
  return known.map((alternative) =>
    alternative.map((requirement) => ({
      scheme: requirement.key,
      scopes: requirement.items().map((scope) => scope.text()),
    })),
  );
}

function readResponses(
  all: Place,
  method: string,
  codes: Map<DeclaredResponse, Codes>,
  reading: Reading,
): DeclaredResponse[] {
  const members = all.members().filter((member) => !isExtension(member));
  // OpenAPI 3.1 lets an operation leave its responses unsaid.
  if (members.length === 0) return [{ status: "default", content: [] }];
  // Exact statuses come before their range, and `default` last.
  members.sort((a, b) => (a.key < b.key ? -1 : 1));
  const read = (member: Place): DeclaredResponse => {
    const status = member.key;
    const place = member.resolved();
    const bodiless = method === "HEAD" || ["204", "205", "304"].includes(status);
    const content = bodiless ? [] : readContent(place.at("content"), "response", reading);
    const headers = place
      .at("headers")
      .members()
      .filter(({ key }) => key.toLowerCase() !== "content-type")
      .map((header) => {
        const parameter = readParameter(header.resolved(), header.key, "header", reading);
        // A handler gives a structured header as its text, which is then decoded to be checked.
        const given = parameter.style === "json" ? { ...parameter, schema: { type: "string" } } : parameter;
        reading.origins.set(given, { place: header.resolved(), schema: parameter.schema ?? true });
        return noted(header.resolved(), reading, given);
      });
    const response: DeclaredResponse = { status, content, ...(headers.length > 0 && { headers }) };

    const json = content.filter(({ kind }) => kind === "json").map(({ schema = true }) => schema);
    const found = /^[45d]/.test(status) && json.length > 0 ? reading.codes.find({ anyOf: json }) : undefined;
    if (found && found.types.size > 0) {
      codes.set(response, found);
      response.codes = [...found.types.keys()];
      if (found.open || json.length < content.length) response.open = true;
    }
    return noted(place, reading, response);
  };
  return members.flatMap((member) => reading.problems.attempt(() => read(member)) ?? []);
}
