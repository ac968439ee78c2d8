/** The headers of an answer: all that are declared, unless they would do harm. */
import { decodeText } from "../runtime/server/read-values.js";
import type { Checks } from "../runtime/server/schema-checks.js";
import { isRecord, type Parameter, type Schema } from "../runtime/shared/contract.js";
import { schemaExamples } from "../spec/examples.js";
import type { ReadSpec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { examplesAt } from "./example-values.js";
import type { Judge } from "./judge.js";
import { leadsOn, onOnlyPage } from "./last-page.js";
import { attempt, NoValue } from "./limits.js";
import type { Sampler } from "./sampler.js";

/** What Node can write in a header, and a client reads back unchanged. */
const HEADER_TEXT: Schema = { pattern: "^(?:[!-~](?:[ -~]*[!-~])?)?$" };

/** These describe the bytes or the connection, or make a client wait, page on or change how it treats the host. */
const HARMFUL =
  /^(content-(length|encoding|range|md5|security-policy)|(.*-)?(digest|checksum)(-.*)?|transfer-encoding|connection|keep-alive|upgrade|trailer|date|vary|link|refresh|retry-after|alt-svc|strict-transport-security|clear-site-data|access-control-.*)$/;

/** What is sent where the spec requires one of them. */
const HARMLESS = new Map(
  Object.entries({
    "content-encoding": "identity",
    "transfer-encoding": "chunked",
    connection: "keep-alive",
    link: '<>; rel="self"',
    refresh: "",
    "alt-svc": "clear",
    "retry-after": "0",
    "strict-transport-security": "max-age=0",
  }),
);

const PAGING_LINK = /\b(next|prev|previous|first|last)\b/i;

/** An example's host is not the mock's, and its date passes. One in 1970 is meant to delete the cookie. */
const COOKIE_LIMITS = /;\s*(domain=|expires=(\w+, )?(?![^;]*1970)(?=\d))[^;,]*/gi;

/** Stands in a `Location` that must be absolute. The mock puts its own address there. */
export const LOCAL_ORIGIN = "http://localhost";
export const LOCATION = /^((content-|operation-)?location|azure-asyncoperation)$/;

export class HeaderMaker {
  readonly #schemas: SchemaSet;

  constructor(
    private readonly reading: ReadSpec,
    private readonly checks: Checks,
    private readonly judge: Judge,
    private readonly sampler: Sampler,
  ) {
    this.#schemas = new SchemaSet(reading.spec.schemas);
  }

  /** `length` is that of the body's list. Throws NoValue for a required header that can have no value. */
  make(header: Parameter, status: number, length = 1): string | string[] | undefined {
    const name = header.name.toLowerCase();
    if (!header.required && (HARMFUL.test(name) || leadsOn(pagingName(name), ""))) return undefined;
    const text = attempt(() => {
      const texts = this.#texts(header, name, status, length);
      const found = texts.find((each) => !this.#problem(header, each));
      if (found !== undefined) return found;
      throw new NoValue(this.#problem(header, texts.at(-1) ?? ""));
    });
    if (text instanceof NoValue && header.required) throw text;
    if (text instanceof NoValue) return undefined;
    return name === "set-cookie" && header.shape === "array" ? text.split(/,(?=[^\s,;=]+=)/) : text;
  }

  /** In order of preference. */
  #texts(header: Parameter, name: string, status: number, length: number): string[] {
    const { text, isWritten } = this.#usual(header);
    const isMeant = name === "retry-after" || (name === "link" && !PAGING_LINK.test(text));
    if (isWritten && isMeant) return [text];
    const harmless = HARMLESS.get(name);
    if (harmless !== undefined) return name.endsWith("-encoding") ? [harmless] : [harmless, text];
    if (LOCATION.test(name)) {
      // Only a redirect is followed unasked, so only there is no answer better than one that leaves the machine.
      const isFollowed = status >= 300 && status < 400;
      const local = localTargets(isWritten ? text : "/");
      if (!header.required) return local;
      return [...local, ...(isFollowed ? local.map((each) => each.replace(/^http:/, "https:")) : [text])];
    }
    if (name === "set-cookie") return [this.#cookie(text), text];
    if (name === "www-authenticate" && !isWritten && !header.required) return [];
    if (leadsOn(pagingName(name), "")) return ["", "0", "about:blank", text];
    // A total alone leads to no further page, so the spec's own is kept.
    if (isWritten && /total(-(count|items|results|records))?$/.test(name)) return [text];
    const value = /^(true|false|\d+)$/.test(text) ? JSON.parse(text.replace(/^0+\B/, "")) : text;
    const paged = onOnlyPage(pagingName(name), value, length);
    return paged === value ? [text] : [String(paged), text];
  }

  /** From an example, or else from the schema. */
  #usual(header: Parameter): { text: string; isWritten: boolean } {
    const { place, schema = true } = this.reading.origins.get(header) ?? {};
    const problemOf = (value: unknown): string | undefined => {
      const text = textOf(header, value);
      const read = header.shape === "scalar" && header.style !== "json" ? this.#read(header, text) : value;
      return this.#unwritable(header, text) ?? this.judge.problem(read, schema, "example");
    };
    const example = this.judge.pick(examplesAt(place), problemOf);
    if (example) return { text: textOf(header, example.value), isWritten: true };
    const asText = this.#schemas.types(schema).size === 0 ? [{ type: "string" }] : [];
    const value = this.sampler.sample([schema, HEADER_TEXT, ...asText], `header/${header.name}`);
    const isWritten = this.#schemas
      .parts(schema)
      .some((part) => schemaExamples(part).length > 0 || part.enum || part.const || part.default);
    return { text: textOf(header, value), isWritten };
  }

  /** A cookie that a browser keeps for the mock's host, under the name that the spec's security asks for. */
  #cookie(text: string): string {
    if (text.includes("=")) return text.replace(COOKIE_LIMITS, "");
    const schemes = Object.values(this.reading.spec.securitySchemes);
    const [name = "session"] = schemes.flatMap((each) =>
      each.type === "apiKey" && each.in === "cookie" ? each.name : [],
    );
    return `${name}=${text}; Path=/`;
  }

  #problem(header: Parameter, text: string): string | undefined {
    const problem = attempt(
      () => this.#unwritable(header, text) ?? this.checks.parameterProblem(header, this.#read(header, text)),
    );
    return problem instanceof NoValue ? problem.message : problem;
  }

  #unwritable({ name }: Parameter, text: string): string | undefined {
    return /[^ -~]|^ | $/.test(text) ? `header/${name} has characters that a header cannot hold` : undefined;
  }

  #read(header: Parameter, text: string): unknown {
    return this.checks.typed(decodeText(header, text), header.schema);
  }
}

function textOf(header: Parameter, value: unknown): string {
  if (header.style === "json") return JSON.stringify(value);
  if (!isRecord(value)) return String(value);
  return String(Object.entries(value).map((pair) => pair.join(header.explode ? "=" : ",")));
}

/** `X-Pagination-Next-Page` and `X-WP-TotalPages` mean what the fields `next_page` and `total_pages` do. */
function pagingName(header: string): string {
  return header.replace(/^(x-)?(pagination-|paging-|[a-z]+-(?=next-|has-|total-?pages))?/, "");
}

/** The same path and query on this machine. An app's own scheme names no host to call, so that stays. */
function localTargets(target: string): string[] {
  if (!URL.canParse(target, LOCAL_ORIGIN)) return ["/", `${LOCAL_ORIGIN}/`];
  const { protocol, hostname, pathname, search, hash } = new URL(target, LOCAL_ORIGIN);
  if (!/^(https?|ftps?):$/.test(protocol)) return [target];
  const path = `/${pathname.replace(/^[/\\]+/, "")}${search}${hash}`;
  return [/^(localhost|127\.0\.0\.1|\[::1\])$/.test(hostname) ? target : path, LOCAL_ORIGIN + path];
}
