import { endpoints } from "../generated/endpoints.js";
import { type OperationId, operations, type SecurityScheme, securitySchemes } from "../generated/operations.js";
import { isRecord } from "../generated/runtime/shared/contract.js";
import type { operations as Types } from "../generated/types.js";

export const REFRESH_HEADER = securitySchemes.refreshTokenHeader.name;
export const TICKET_HEADER = securitySchemes.otpTicketHeader.name;
export const DEVICE_HEADER: keyof NonNullable<Types["loginFinalize"]["parameters"]["header"]> = "Prelude-Device-Proof";

/** What the generated client asked for, read once so that it can be sent again. */
export interface Call {
  id: OperationId;
  request: Request;
  body: string | undefined;
  /** The refresh token in the last answer's headers, noted before its body is read. */
  nextToken?: string | null;
}

export interface Answer {
  response: Response;
  /** Empty unless the body is a JSON object. */
  fields: Record<string, unknown>;
  /** A success of the service's, which a captive portal's page with the status 200 is not. */
  accepted: boolean;
}

function isOperationId(text: string): text is OperationId {
  return Object.hasOwn(operations, text);
}

export function operationOf({ url, method }: Request): OperationId {
  const { pathname } = new URL(url);
  const fits = (path: string): boolean => new RegExp(`${path.replace(/\{.+?\}/g, "[^/]+")}$`).test(pathname);
  const id = Object.keys(operations)
    .filter(isOperationId)
    .find((each) => operations[each].method === method && fits(operations[each].path));
  if (!id) throw new TypeError(`No operation is ${method} ${pathname}.`);
  return id;
}

export function usesScheme(id: OperationId, scheme: SecurityScheme): boolean {
  const alternatives: readonly (readonly SecurityScheme[])[] = operations[id].security;
  return alternatives.some((schemes) => schemes.includes(scheme));
}

export function takesDeviceProof(id: OperationId): boolean {
  return endpoints[id]?.parameters.some(({ name }) => name === DEVICE_HEADER) ?? false;
}

/** These replace or end the refresh token, so they take turns. */
export function rotates(id: OperationId): boolean {
  return usesScheme(id, "refreshTokenHeader");
}

/** Whether the call stands on the session's refresh token and key, and not on any that its caller set. */
export function usesOwnRefreshToken({ id, request: { headers } }: Call): boolean {
  return (
    usesScheme(id, "refreshTokenCookie") && !headers.has(REFRESH_HEADER) && !headers.has(securitySchemes.dpopProof.name)
  );
}

export function usesOwnBearer({ id, request }: Call): boolean {
  return usesScheme(id, "accessTokenAuth") && !request.headers.has("Authorization");
}

export function fieldsOf(text = ""): Record<string, unknown> | undefined {
  try {
    const json: unknown = JSON.parse(text || "{}");
    return isRecord(json) ? json : undefined;
  } catch {
    return undefined;
  }
}

export async function readAnswer(response: Response): Promise<Answer> {
  const fields = fieldsOf(await response.clone().text());
  return { response, fields: fields ?? {}, accepted: response.ok && fields !== undefined && fields.code === undefined };
}
