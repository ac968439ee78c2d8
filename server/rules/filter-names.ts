import { areAlike } from "../lib/arguments.js";

/** What a caller may take to select users or records, whether or not the call has such a filter. */
const SELECTORS = `user_id user username email phone identifier session_id session challenge_id challenge
  operation operation_id scope limit filter`.split(/\s+/);

/** Too short to allow a slip: `t` and `ts` are cache busters. */
const SHORT_SELECTORS = /^(id|ids|uid|sub|sid|to)$/i;

/** Whether a name, or a part of one such as `where[user]`, is a selector or one of `others`, perhaps misspelt. */
export function looksLikeFilter(name: string, others: readonly string[] = []): boolean {
  const spellings = [...SELECTORS, ...others.filter((each) => !SHORT_SELECTORS.test(each))];
  const parts = name.slice(0, 64).split(/[[\].]|%5[BD]/i);
  return parts.some((part) => SHORT_SELECTORS.test(part) || spellings.some((each) => areAlike(each, part)));
}
