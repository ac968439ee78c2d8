import type { Refusal } from "../../generated/server.js";

export { isRefusal, type Refusal } from "../../generated/server.js";

/**
 * Refusals are returned, never thrown, so their codes stay in the types and a handler that
 * can give one that its operation does not declare fails to compile.
 */
export function refuse<Code extends string>(
  code: Code,
  reason: string,
  headers?: Record<string, string>,
): Refusal<Code> {
  return headers ? { refused: code, reason, headers } : { refused: code, reason };
}
