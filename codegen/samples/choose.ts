/** Which of an operation's answers a request asks for, by its `Prefer` and `Accept` headers. */
import type { Request } from "express";
import {
  concreteType,
  type DeclaredResponse,
  findMedia,
  findResponse,
  type Media,
  type Operation,
  own,
} from "../runtime/shared/contract.js";
import { namedExamples, type Origins } from "../spec/examples.js";
import { NoValue } from "./limits.js";

export interface Preferences {
  code?: string | undefined;
  example?: string | undefined;
  error?: string | undefined;
}

export interface Selection extends Omit<Preferences, "code"> {
  status: number;
  response: DeclaredResponse;
  media?: Media;
  contentType?: string;
  /** A field and its value, which say which alternative a made-up body is. */
  tag?: Tag | undefined;
}

export type Tag = [name: string, value: unknown];

/** The request asks for what the spec lacks. The message lists the choices. */
export class Unavailable extends Error {
  constructor(
    readonly status: 400 | 406,
    what: string,
    readonly choices: string[],
  ) {
    super(`${what}. ${choices.length > 0 ? `The choices are: ${choices.join(", ")}` : "It has none"}.`);
  }
}

/** As RFC 7240 says, the first of a name counts and unknown ones are ignored. Prism's users also separate with `;`. */
export function preferencesOf(header = ""): Preferences {
  const found = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of header.matchAll(
    /([^\s,;=]+)(?:\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^,;]*)))?/g,
  )) {
    if (!found.has(name.toLowerCase())) found.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? bare.trim());
  }
  return { code: found.get("code"), example: found.get("example"), error: found.get("error") };
}

/** A status for each response that can be sent, successes first, then redirects. */
function statusesOf({ responses }: Operation): number[] {
  const statuses = responses.flatMap((response) => {
    const hasOwnSuccess = responses.some(({ status }) => /^[23]/.test(status));
    const key = response.status === "default" ? (hasOwnSuccess ? "5XX" : "2XX") : response.status;
    const range = Array.from(
      { length: key.endsWith("XX") ? 100 : 1 },
      (_, step) => Number(key.replace("XX", "00")) + step,
    );
    return range.find((status) => status >= 200 && findResponse(responses, status) === response) ?? [];
  });
  return statuses.sort((a, b) => a - b);
}

/** With those that differ from another only in a parameter of their media type. */
export function bodiesOf({ content }: DeclaredResponse, origins: Origins): Media[] {
  return content.flatMap((media) => [media, ...(origins.get(media)?.variants ?? [])]);
}

export function choose(operation: Operation, origins: Origins, wanted: Preferences = {}, req?: Request): Selection {
  const { id, responses, errors } = operation;
  const { code, example, error } = wanted;
  let statuses = statusesOf(operation);
  if (code !== undefined) {
    if (!/^[2-5]\d\d$/.test(code) || !findResponse(responses, Number(code))) {
      const choices = responses.map(({ status }) => status);
      throw new Unavailable(400, `${id} has no response ${JSON.stringify(code)}`, choices);
    }
    statuses = [Number(code)];
  }
  let options = statuses.flatMap((status) => {
    const response = findResponse(responses, status);
    return response ? { status, response, content: bodiesOf(response, origins) } : [];
  });
  const narrow = (
    what: string,
    name: string,
    namesOf: (media: Media, response: DeclaredResponse) => string[],
  ): void => {
    const choices = options.flatMap(({ content, response }) => content.flatMap((media) => namesOf(media, response)));
    options = options
      .map((option) => ({
        ...option,
        content: option.content.filter((media) => namesOf(media, option.response).includes(name)),
      }))
      .filter(({ content }) => content.length > 0);
    const within = code === undefined ? "" : ` for ${code}`;
    if (options.length === 0)
      throw new Unavailable(400, `${id} has no ${what} ${JSON.stringify(name)}${within}`, [...new Set(choices)]);
  };
  if (error !== undefined) narrow("error code", error, ({ kind }, { codes = [] }) => (kind === "json" ? codes : []));
  if (example !== undefined)
    narrow("example", example, (media) => [...namedExamples(origins.get(media)?.place).keys()]);

  const [first] = options;
  if (!first) throw new NoValue("it declares no final status");
  const { response, content } = first;
  // Under `default` or a range, an error has the status that the generated table gives it.
  const status = (error !== undefined && code === undefined && own(errors, error)?.status) || first.status;
  return {
    status,
    response,
    example,
    error,
    ...(content.length > 0 && negotiate(id, status, offersOf(content, origins), req)),
  };
}

/** Under these ranges, the skeleton's own choice of a type would not be among those declared. */
const USUAL_TYPES = new Map(
  Object.entries({ "image/*": "image/png", "audio/*": "audio/mpeg", "video/*": "video/mp4", "text/*": "text/plain" }),
);

interface Offer {
  media: Media;
  contentType: string;
}

/** Those that tell one body from another. The mock has its own charset and boundary. */
function parametersOf(text: string): string[] {
  return text.match(/(?<=;\s*)(?!(?:charset|boundary|q)=)[\w-]+=(?:"[ !#-~]*"|[!#-+\--:<-~]+)/gi) ?? [];
}

function offersOf(content: Media[], origins: Origins): Offer[] {
  return content.map((media) => {
    const type = USUAL_TYPES.get(media.type) ?? concreteType(media);
    const parameters = parametersOf(origins.get(media)?.declared ?? "");
    // The skeleton adds a charset only to a type with no parameter.
    if (parameters.length > 0 && media.kind === "text") parameters.push("charset=utf-8");
    return { media, contentType: [type, ...parameters].join("; ") };
  });
}

function negotiate(id: string, status: number, offers: Offer[], req: Request | undefined): Offer {
  const types = offers.map(({ contentType }) => contentType);
  const exact = req ? req.accepts(types) : types[0];
  const found =
    offers.find(({ contentType }) => contentType === exact) ??
    req?.accepts().flatMap((type) => nearOffer(withParametersOf(req, offers), type) ?? [])[0] ??
    // As servers do, an error is sent in the type that it has, such as XML to a caller that accepts JSON.
    (status >= 400 ? offers[0] : undefined);
  if (found) return found;
  throw new Unavailable(406, `${id} has no media type that the Accept header allows`, types);
}

/** The offers that have the parameters of the `Accept` header. One that no offer names is ignored. */
function withParametersOf(req: Request, offers: Offer[]): Offer[] {
  const comparable = (text = ""): string[] => parametersOf(text).map((each) => each.toLowerCase().replaceAll('"', ""));
  const declared = offers.flatMap(({ contentType }) => comparable(contentType)).map((each) => each.split("=")[0]);
  const asked = comparable(req.get("accept")).filter((each) => declared.includes(each.split("=")[0]));
  return offers.filter(({ contentType }) => asked.every((each) => comparable(contentType).includes(each)));
}

/** Express matches neither a range of the spec's, nor a parameter that the spec lacks, nor one JSON type to another. */
function nearOffer(offers: Offer[], type: string): Offer | undefined {
  if (type.includes("*")) return undefined;
  const isJson = /[/+]json$/i.test(type);
  const declared = offers.map((offer) => offer.media);
  const media = findMedia(declared, type);
  if (media?.type === type) return offers.find((offer) => offer.media === media);
  if (media && (isJson || media.kind !== "json")) return { media, contentType: type };
  if (!isJson) return undefined;
  const json = offers.find(({ contentType }) => /[/+]json(;|$)/.test(contentType));
  // An SDK sends its vendor's type with every call, also to an operation that has no JSON.
  return json ?? (type.includes("/vnd.") ? offers[0] : undefined);
}
