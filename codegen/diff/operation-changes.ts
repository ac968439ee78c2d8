import {
  type DeclaredResponse,
  findMedia,
  findResponse,
  isSuccess,
  type Media,
  type Operation,
  own,
  type Parameter,
} from "../runtime/shared/contract.js";
import { DELIMITERS, isBracketed, isJoined } from "../runtime/shared/parameter-styles.js";
import { type Flow, type Note, pairs, type Text } from "./findings.js";
import { positionOf } from "./routes.js";
import type { SchemaComparison } from "./schema-changes.js";

const STATUSES = Array.from({ length: 500 }, (_, step) => 100 + step);

/** Compares what two versions of one operation take and give. */
export class OperationComparison {
  constructor(
    private readonly old: Operation,
    private readonly next: Operation,
    private readonly format: number,
    private readonly schemas: SchemaComparison,
    private readonly note: Note,
  ) {}

  compare(): void {
    const { old, next, note } = this;
    if (JSON.stringify(old) === JSON.stringify(next)) return;
    this.#deprecation(old, next, "the operation");
    this.#parameters(old.parameters, next.parameters, "", "request");

    const required = next.body?.required ?? false;
    if (old.body && next.body) {
      if (old.body.required !== required) note(required, `request body is now ${required ? "required" : "optional"}`);
      this.#content(old.body.content, next.body.content, "request body", "request");
    } else if (next.body) note(required, `request body was added${required ? ", and is required" : ""}`);
    else if (old.body) note(false, "request body was removed");
    this.#responses();
  }

  #deprecation(was: object, is: object, where: string): void {
    const isDeprecated = "deprecated" in is;
    if (isDeprecated !== "deprecated" in was)
      this.note(false, `${where} is ${isDeprecated ? "now" : "no longer"} deprecated`);
  }

  /** Goes by the statuses that can come, since a range or `default` may stand for one in either version. */
  #responses(): void {
    const [old, next] = [this.old.responses, this.next.responses];
    const unexpected = new Set<DeclaredResponse>();
    const compared = new Set<string>();
    for (const status of STATUSES) {
      const [was, is] = [findResponse(old, status), findResponse(next, status)];
      // A client can be given no 1xx, and `default` is not there for redirects.
      if (!is || (is.status === "default" && status < 400 && !isSuccess(status))) continue;
      if (!was && status < 400) unexpected.add(is);
      const flow = status < 400 ? "response" : "error";
      const key = `${was?.status} ${is.status} ${flow}`;
      if (!was || compared.has(key)) continue;
      compared.add(key);
      // An error with a status of its own is a new error, though a range or `default` stood for it before.
      if (flow === "error" && was.status !== is.status && !(was.content.length > 0 && is.content.length > 0)) continue;
      const where = `response ${[was.status, is.status].sort()[0]}`;
      this.#parameters(was.headers ?? [], is.headers ?? [], `${where} `, "response");
      this.#content(was.content, is.content, `${where} body`, flow);
    }

    const canSucceed = STATUSES.some((status) => status < 400 && findResponse(next, status));
    for (const [was, is] of pairs(old, next, ({ status }) => status)) {
      const { status = "", codes } = is ?? was ?? {};
      const what = `response ${status} was ${is ? "added" : "removed"}${codes ? ` (${codes.join(", ")})` : ""}`;
      if (!is) this.note(!canSucceed && status < "4", what);
      else if (!was) this.note(unexpected.has(is), what);
      else if (unexpected.has(is)) this.note(true, `response ${status} now stands for a success too`);
    }
  }

  #parameters(old: Parameter[], next: Parameter[], at: string, flow: Flow): void {
    const { note } = this;
    const isInput = flow === "request";
    const keyOf = ({ name, in: location }: Parameter, isOld: boolean): string => {
      if (location === "path") return `${positionOf(name, isOld ? this.old : this.next)}`;
      return `${location} ${location === "header" ? name.toLowerCase() : name}`;
    };
    for (const [was, is] of pairs(old, next, keyOf)) {
      const where = `${at}${(is ?? was)?.in}${isInput ? " parameter" : ""} ${(is ?? was)?.name}`;
      const required = is?.required ?? false;
      if (!is) note(!isInput, `${where} was removed`);
      else if (!was) note(isInput && required, `${where} was added${required ? ", and is required" : ""}`);
      else {
        // Only the matrix style sends a path parameter's name.
        if (was.name !== is.name)
          note(true, `${where} was renamed from ${was.name}`, is.style === "matrix" ? "wire" : "rename");
        if (was.required !== is.required)
          note(required === isInput, `${where} is now ${required ? "required" : "optional"}`);
        this.#deprecation(was, is, where);
        // Whether one value can stand for a list is for the schemas to say.
        const shape = [was.shape, is.shape].includes("scalar") ? "scalar" : (isInput ? was : is).shape;
        if (notationOf({ ...was, shape }) !== notationOf({ ...is, shape }))
          note(true, `${where} is now written in ${styleOf(is)}`);
        const text = textOf(was.shape === "array" ? was : is);
        this.schemas.compare(was.schema, is.schema, { operation: this.next.id, part: where, flow, text });
      }
    }
  }

  /** A client picks among the media types of an answer, so it is the loss of one that breaks, in either direction. */
  #content(old: Media[], next: Media[], where: string, flow: Flow): void {
    for (const [was, is] of pairs(old, next, ({ type }) => type)) {
      if (was && is) this.#media(was, is, next.length > 1 ? `${where} (${is.type})` : where, flow);
      else if (is) this.note(false, `${where} can now be ${is.type}`);
      else if (was) {
        const heirs =
          flow === "request"
            ? [findMedia(next, was.type) ?? []].flat()
            : next.filter(({ type }) => findMedia(old, type) === was);
        this.note(
          heirs.length === 0,
          `${where} ${heirs.length === 0 ? "can no longer be" : "no longer lists"} ${was.type}`,
        );
        for (const heir of heirs) this.#media(was, heir, `${where} (${heir.type})`, flow);
      }
    }
    // A type that gets an entry of its own leaves the range that took it before.
    for (const is of flow === "request" ? next : []) {
      const was = findMedia(old, is.type);
      if (was && was.type !== is.type) this.#media(was, is, `${where} (${is.type})`, flow);
    }
  }

  #media(was: Media, is: Media, part: string, flow: Flow): void {
    // Format 1 has no schema, or another, for the bodies that were then read as text.
    if (this.format === 1 && was.kind === "text" && is.kind !== "text") return;
    const isForm = is.kind === "form" || is.kind === "multipart";
    this.schemas.compare(was.schema, is.schema, {
      operation: this.next.id,
      part,
      flow,
      text: isForm ? "single" : undefined,
    });

    for (const name of new Set([was, is].flatMap(({ styled = [] }) => styled.map(({ name }) => name)))) {
      const [before, after] = [fieldOf(was, name), fieldOf(is, name)];
      if (!before || !after || notationOf(before) === notationOf({ ...after, shape: before.shape })) continue;
      this.note(true, `${part}.${name} is now written in ${styleOf(after)}`);
    }
    for (const name of this.format === 1 ? [] : Object.keys({ ...was.partTypes, ...is.partTypes })) {
      const [before = "none", after = "none"] = [own(was.partTypes, name), own(is.partTypes, name)];
      if (before !== after) this.note(after !== "none", `${part}.${name} has contentType ${after}, was ${before}`);
    }
  }
}

/** The same for two styles that write a value of this shape alike. */
function notationOf({ style, explode, shape, in: location }: Parameter): string {
  if (style === "json" || (style === "deepObject" && shape !== "scalar")) return style;
  const prefix = style === "label" || style === "matrix" ? style : "";
  if (shape === "scalar" || (shape === "array" && location !== "query" && !prefix)) return prefix;
  return `${prefix} ${explode ? "exploded" : (own(DELIMITERS, style) ?? ",")}`;
}

function styleOf({ style, explode }: Parameter): string {
  return style === "json" ? "JSON" : `style ${style}, explode ${explode}`;
}

function textOf(parameter: Parameter): Text | undefined {
  if (parameter.style === "json") return undefined;
  return isBracketed(parameter) ? "single" : isJoined(parameter) ? "joined" : "repeated";
}

/** How a form writes a list or an object. */
function fieldOf({ styled, fields }: Media, name: string): Parameter | undefined {
  const layout = own(fields, name);
  const plain: Parameter = {
    name,
    in: "query",
    style: layout === "list" ? "form" : "json",
    explode: true,
    shape: "array",
  };
  return styled?.find((each) => each.name === name) ?? (layout && plain);
}
