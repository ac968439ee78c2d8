/** Which optional parts of the runtime a spec needs. A file that nothing imports is not emitted. */
import {
  type Contract,
  isRecord,
  isRedirect,
  type Location,
  type Media,
  type Operation,
  type Parameter,
  type Schema,
} from "../runtime/shared/contract.js";
import { asSchema, entriesOf, rewrite } from "../runtime/shared/schema-keywords.js";
import { SchemaSet } from "../spec/schema-set.js";
import { successesOf } from "./accept.js";

export interface Extras {
  /** Whole lines. */
  imports: string;
  /** `const extras = …` */
  declaration: string;
}

type Part = [needed: boolean | undefined, name: string, file: string, member?: string];

function extrasOf(parts: Part[]): Extras {
  const needed = parts.filter(([isNeeded]) => isNeeded);
  const members = needed.map(([, name, , member = name]) => `  ${member},\n`).join("");
  return {
    imports: needed.map(([, name, file]) => `import { ${name} } from "./runtime/${file}.js";\n`).join(""),
    declaration: `const extras = {${members && "\n"}${members}};`,
  };
}

function bigintPart({ bigint }: Contract): Part {
  return [bigint, "bigintJson", "shared/bigint-json", "json: bigintJson(contract)"];
}

/** What the requests of a spec have in them. */
function inputsOf({ operations }: Contract): { parameters: Parameter[]; forms: Media[]; hasMultipart: boolean } {
  const forms = operations.flatMap(({ body }) => body?.content ?? []).filter(({ fields }) => fields);
  return {
    parameters: operations.flatMap(({ parameters }) => parameters),
    forms,
    hasMultipart: forms.some(({ kind }) => kind === "multipart"),
  };
}

export function serverExtras(contract: Contract): Extras {
  const { parameters, forms, hasMultipart } = inputsOf(contract);
  const schemes = Object.values(contract.securitySchemes);
  const reads = (location: Location): boolean =>
    [...parameters, ...schemes].some((each) => "in" in each && each.in === location);
  const styled = [...parameters, ...forms.flatMap((form) => form.styled ?? [])];
  const nests =
    styled.some(({ style, nested }) => nested || style === "deepObject") ||
    forms.some(({ fields = {} }) => Object.values(fields).some((field) => field !== "list"));
  const headers = contract.operations.flatMap(({ responses }) => responses.flatMap(({ headers = [] }) => headers));
  const coerces = forms.length > 0 || ![...parameters, ...headers].every(isPlainString);
  return extrasOf([
    bigintPart(contract),
    [parameters.length > 0, "readParameters", "server/read-parameters"],
    [reads("query"), "readPairs, splitPairs", "server/read-pairs"],
    [nests, "nest", "server/read-brackets"],
    [reads("cookie"), "readCookie", "server/read-cookie"],
    [forms.length > 0, "readForm", "server/read-form"],
    [hasMultipart, "readMultipart", "server/read-multipart"],
    [coerces, "coerceStrings", "server/coerce-strings"],
    [JSON.stringify(contract).includes('"format":"date"'), "withDays", "server/write-dates"],
  ]);
}

function isPlainString({ schema }: Parameter): boolean {
  return isRecord(schema) && schema.type === "string";
}

export function clientExtras(contract: Contract): Extras {
  const { parameters, forms, hasMultipart } = inputsOf(contract);
  const redirects = contract.operations.some(({ responses }) => responses.some(isRedirect));
  return extrasOf([
    bigintPart(contract),
    [contract.operations.some(({ server }) => server), "ownBaseUrl", "client/base-url"],
    [parameters.length > 0, "writeParameters", "client/write-parameters"],
    [parameters.some((each) => each.in === "query"), "writeQuery", "client/write-pairs"],
    [forms.length > 0, "writeForm", "client/write-form"],
    [hasMultipart, "writeMultipart", "client/write-multipart"],
    [contract.operations.some(hasChoice), "checkAccepted", "client/check-accepted"],
    [redirects, "afterRedirect, redirectMode", "client/redirects"],
  ]);
}

/** Whether a success has several media types, among which `accept` chooses. */
export function hasChoice(operation: Operation): boolean {
  return successesOf(operation).some(({ content }) => content.length > 1);
}

export function hasUploads(contract: Contract): boolean {
  return inputsOf(contract).hasMultipart;
}

export function sendsEvents({ responses }: Operation): boolean {
  return responses.some(({ content }) => content.some(({ type }) => type === "text/event-stream"));
}

/** Whether some answer may be an event stream. FastAPI declares one as JSON with an empty schema. */
export function hasEvents({ operations }: Contract): boolean {
  const isEmpty = ({ schema }: Media): boolean => isRecord(schema) && Object.keys(schema).length === 0;
  return operations.some((each) => sendsEvents(each) || each.responses.some(({ content }) => content.some(isEmpty)));
}

/** The properties under which the spec has a date or a date-time, directly or in a list or a map. "" is a whole body. */
export function dateNames({ operations, schemas: named }: Contract): string[] {
  const schemas = new SchemaSet(named);
  const holdsDate = (start: Schema): boolean => {
    const parts = new Set(schemas.parts(start));
    for (const part of parts) {
      if (part.format === "date" || part.format === "date-time") return true;
      for (const inner of [part.items, part.additionalProperties].filter(isRecord)) {
        for (const each of schemas.parts(asSchema(inner))) parts.add(each);
      }
    }
    return false;
  };
  const bodies = operations.flatMap(({ responses }) =>
    responses.flatMap(({ content }) => content.map(({ schema = true }) => schema)),
  );
  const names = new Set(bodies.some(holdsDate) ? [""] : []);
  for (const root of [...bodies, ...Object.values(named)]) {
    rewrite(root, (node) => {
      for (const [name, property] of entriesOf(node.properties))
        if (!names.has(name) && holdsDate(property)) names.add(name);
      return node;
    });
  }
  return [...names].sort();
}
