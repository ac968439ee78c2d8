export const LIMITS = {
  /** Of one file. */
  bytes: 32 * 1024 * 1024,
  depth: 200,
  /** How many values the aliases of one file may stand for, all together. */
  aliasedValues: 1_000_000,
};
