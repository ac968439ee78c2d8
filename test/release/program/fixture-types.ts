// The Playwright fixtures of 0.2 and 0.3, by name. They run in test/package/playwright.test.ts.
import type { StubFixtures, StubTestOptions } from "stepup-kit/playwright";
import type { Gives, Never, True } from "./holds.js";

type Fixture =
  | "stub"
  | "user"
  | "signedInPage"
  | "signIn"
  | "nextCode"
  | "authenticator"
  | "passkey"
  | "expireGrant"
  | "expireSession";

export type Held = [
  Never<Exclude<Fixture, keyof StubFixtures>>,
  // Under mergeTests, a new fixture would replace a user's own of that name.
  Never<Exclude<keyof StubFixtures, Fixture>>,
  True<Gives<StubTestOptions, { stubUrl: string; stubControlToken: string | undefined }>>,
  True<Gives<StubFixtures["user"], { id: string; email: string; phone: string; password: string }>>,
  True<Gives<StubFixtures["nextCode"], (options?: { timeout?: number }) => Promise<string>>>,
];
