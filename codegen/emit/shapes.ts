import { admitsText, type DeclaredResponse, type Media, type Operation } from "../runtime/shared/contract.js";
import type { Spec } from "../spec/read.js";
import { hasChoice, sendsEvents } from "./extras.js";
import { type Code, docComment, layOut, literal, objectType, propertyName, union } from "./text.js";

const JSON_TYPE = "application/json";
const EVENTS = "@remarks To read events as they arrive, call this through `createStreamClient`.";

/** The shorthands of `shapes.ts`. Only those in use are written, as `noUnusedLocals` asks. */
const HELPERS = {
  StatusRange: 'import type { StatusRange } from "./runtime/shared/operation-types.js";',
  operations: 'import type { operations } from "./types.js";\n',
  At: "type At<Holder, Key> = NonNullable<Holder>[Key & keyof NonNullable<Holder>];",
  RequestBody: `type RequestBody<Id, Type = "${JSON_TYPE}"> = At<At<At<At<operations, Id>, "requestBody">, "content">, Type>;`,
  Declared: 'type Declared<Id, Status> = At<At<At<operations, Id>, "responses">, Status>;',
  ResponseBody: `type ResponseBody<Id, Status, Type = "${JSON_TYPE}"> = At<At<Declared<Id, Status>, "content">, Type>;`,
  Header: 'type Header<Id, Status, Name> = Exclude<At<At<Declared<Id, Status>, "headers">, Name>, null>;',
  Json: `type Json<Body> = { body: Body; contentType?: "${JSON_TYPE}" };`,
  NoBody: "type NoBody = { body?: undefined; contentType?: undefined };",
};

/** `shapes.ts`: for each operation, the types of `types.ts` joined with what only the generator knows. */
export function emitShapes({ operations, notes }: Spec): string {
  const shapes = operations.map((operation) => {
    const { summary, description = "", deprecated } = notes.get(operation) ?? {};
    const prose = summary?.trim() || (description.trim().split(/\n\s*\n/, 1)[0] ?? "");
    const tags = [...(sendsEvents(operation) ? [EVENTS] : []), ...(deprecated ? ["@deprecated"] : [])];
    const comment = docComment(prose, tags, "  ");
    return `${comment}${layOut(`${propertyName(operation.id)}: `, shapeOf(operation), ";", "  ")}\n`;
  });
  return `${helpersFor(shapes.join(""))}

/** The client's methods and the handlers are mapped from these keys, which is how they get these comments. */
export interface Shapes {\n${shapes.join("")}}\n`;
}

function helpersFor(shapes: string): string {
  let code = shapes.replace(/"(?:[^"\\\n]|\\.)*"|\/\*.*?\*\//gs, "");
  const used: string[] = [];
  // Backwards, because a helper may use those above it.
  for (const [name, text] of Object.entries(HELPERS).reverse()) {
    if (!new RegExp(`[ <]${name}(?![\\w$]|\\??:)`).test(code)) continue;
    used.unshift(text);
    code += text;
  }
  return used.join("\n").trimEnd();
}

function shapeOf(operation: Operation): Code {
  const { id, body, security } = operation;
  const requests = body ? contents(body.content, "RequestBody", literal(id)) : [];
  const schemes = [...new Set(security.flat().map(({ scheme }) => scheme))];
  const always = schemes.filter((name) => security.every((all) => all.some(({ scheme }) => scheme === name)));
  return objectType({
    parameters: `operations[${literal(id)}]["parameters"]`,
    request: union(body?.required ? requests : [...requests, "NoBody"]),
    ...asText(body?.content ?? []),
    response: union(operation.responses.map((response) => responseOf(response, operation))),
    ...(hasChoice(operation) && { hasChoice: "true" }),
    always: union(always.map(literal)),
    sometimes: union(schemes.filter((name) => !always.includes(name)).map(literal)),
  });
}

/** The first media type is the default, so only the others must be named. */
function contents(content: readonly Media[], helper: "RequestBody" | "ResponseBody", where: string): Code[] {
  return content.map(({ type, kind }, place) => {
    if (place === 0 && type === JSON_TYPE && kind === "json") return `Json<${helper}<${where}>>`;
    return objectType({
      body: kind === "binary" ? "Uint8Array" : `${helper}<${where}, ${literal(type)}>`,
      [place === 0 ? "contentType?" : "contentType"]: type.includes("*") ? "string" : literal(type),
    });
  });
}

/** The media types that are read as bytes or as JSON, but for which a sender may also give a string. */
function asText(content: readonly Media[]): { asText?: Code } {
  const members = content.flatMap((media, place) => {
    if (!admitsText(media)) return [];
    const [body, type] = media.kind === "binary" ? ["string | Uint8Array", "string"] : ["string", literal(media.type)];
    return [objectType({ body, [place === 0 ? "contentType?" : "contentType"]: type })];
  });
  return members.length > 0 ? { asText: union(members) } : {};
}

function responseOf(response: DeclaredResponse, operation: Operation): Code {
  const { status, content, codes = [], headers = [] } = response;
  const where = `${literal(operation.id)}, ${/^\d+$/.test(status) ? status : literal(status)}`;
  const fields = headers.map(({ name, required, shape }) => [
    `${propertyName(name)}${required ? "" : "?"}`,
    shape === "object" ? "string" : `Header<${where}, ${literal(name)}>`,
  ]);
  return objectType({
    status: statusOf(status, operation),
    code: union([...codes.map(literal), ...(response.open || codes.length === 0 ? ["undefined"] : [])]),
    headers: fields.length > 0 ? objectType(Object.fromEntries(fields)) : "unknown",
    content: content.length > 0 ? union(contents(content, "ResponseBody", where)) : "NoBody",
    ...asText(content),
  });
}

/** The statuses that `findResponse` gives to this key. */
function statusOf(key: string, { responses }: Operation): string {
  if (/^\d+$/.test(key)) return key;
  const keys = responses.map(({ status }) => status);
  const isFree = (digit: string): boolean => !keys.some((other) => other.startsWith(digit === "2" ? "2" : `${digit}X`));
  const digits = key === "default" ? ["2", "3", "4", "5"].filter(isFree) : [key.charAt(0)];
  const range = `StatusRange<${digits.join(" | ") || "never"}>`;
  const taken = keys.filter((other) => /^\d+$/.test(other) && digits.includes(other.charAt(0)));
  return taken.length > 0 ? `Exclude<${range}, ${taken.join(" | ")}>` : range;
}
