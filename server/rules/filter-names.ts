import { areAlike } from "../lib/arguments.js";

/** What a caller may take to select users or records, whether or not the call has such a filter. */
const SELECTORS = `user_id user username email phone identifier session_id session challenge_id challenge
  operation operation_id scope limit filter`.split(/\s+/);

/** Too short to allow a slip: `t` and `ts` are cache busters. */
const SHORT_SELECTORS = /^(id|ids|uid|sub|sid|to)$/i;

/** An id that the stub makes, as a whole text or a whole value in JSON, a form or a multipart body. */
const ID_VALUE = /(?:^|["=\n])(?:usr|ses|cha)_[\w-]{1,64}(?:["&\r\n]|$)/;

/** Whoever sends a user's, a session's or a challenge's id means to select it, under whatever name. */
export function holdsId(value: unknown): boolean {
  return typeof value === "string" && ID_VALUE.test(value);
}

/** Whether a name, or a part of one such as `where[user]`, is a selector or one of `others`, perhaps misspelt. */
export function looksLikeFilter(name: string, others: readonly string[] = []): boolean {
  const spellings = [...SELECTORS, ...others.filter((each) => !SHORT_SELECTORS.test(each))];
  const parts = name.slice(0, 64).split(/[[\].]|%5[BD]/i);
  return parts.some((part) => SHORT_SELECTORS.test(part) || spellings.some((each) => areAlike(each, part)));
}
