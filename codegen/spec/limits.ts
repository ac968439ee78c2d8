export const LIMITS = {
  /** Of one file. */
  bytes: 32 * 1024 * 1024,
  depth: 200,
  /** Of one YAML file, in all its lists and mappings. The parser holds about a kilobyte for each. */
  entries: 1_000_000,
  /** How many values the aliases of one file may stand for, all together. */
  aliasedValues: 1_000_000,
  aliasedCharacters: 32_000_000,
  /** A whole spec, written out, may have this many characters and so many times those of its files. */
  expansion: 10_000_000,
  expansionFactor: 20,
};

export const TOO_DEEP = `the file nests deeper than ${LIMITS.depth} levels`;
