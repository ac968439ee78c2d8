const KIB = 1024;

/** Every bound on input and on kept state. docs/limits.md explains them to users. */
export const limits = {
  bodyBytes: 64 * KIB,
  headerBytes: 32 * KIB,
  configBytes: 1024 * KIB,
  aliasedBytes: 8 * 1024 * KIB,
  steps: 20,
  nameLength: 128,
  jtiLength: 256,
  chosenClaimsBytes: 8 * KIB,
  keySetBytes: 256 * KIB,
  keySetKeys: 100,
  keySetMs: 5000,
  hookBytes: 64 * KIB,
  hookMs: 5000,
  profileBytes: 16 * KIB,
  identifiersPerUser: 20,
  passkeysPerUser: 50,
  credentialIdBytes: 1023,
  journalEntries: 1000,
  otpEntries: 1000,
  listedChallenges: 100,
  plannedFailures: 100,
  expiriesPerSession: 1000,
  cachedEntries: 1000,
  redisMs: 1000,
} as const;
