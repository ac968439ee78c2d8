import { generateDpopKey, publicJwkOf } from "../../client/dpop.js";
import { type Challenge, type Client, type ClientOptions, createClient } from "../../client/index.js";
import { refuseBareJsdom } from "../../client/jsdom.js";
import type { components } from "../../generated/control/types.js";
import { serverFetch } from "../lib/node-fetch.js";
import { COMPLETED } from "../rules/names.js";
import type { Auditor } from "./audit.js";
import { type Control, type ControlOptions, createControl } from "./control.js";
import type { ManagementControl } from "./management.js";

type SignInOptions = Omit<components["schemas"]["NewSession"], "dpop_jwk"> & Omit<ClientOptions, "baseUrl" | "session">;

/** A running stub, wherever it runs. */
export interface StubHandle extends Control {
  readonly url: string;
  /** A client with a session, for `user_id` or else for a new user who has an email address and a phone number. */
  signIn(options?: SignInOptions): Promise<Client & { userId: string }>;
  /** Asks for a scope and passes every step before `step`, with no backend. Without `step`, it passes them all. */
  reach(
    client: Client,
    scope: string,
    step?: string,
    options?: { metadata?: Record<string, string> },
  ): Promise<Challenge>;
}

/** What every stub has beside the frozen `StubHandle`. */
export type Additions = ManagementControl & Auditor;

export function createHandle(url: string, options: ControlOptions & { now?: () => number }): StubHandle & Auditor {
  const fetch = options.fetch ?? serverFetch;
  const control = createControl(url, { ...options, fetch });
  return {
    ...control,
    url,

    async signIn({ user_id, scopes, claims, ...clientOptions } = {}) {
      const key = await generateDpopKey();
      const created = await control.createSession({ user_id, scopes, claims, dpop_jwk: await publicJwkOf(key) });
      const session = { key, accessToken: created.access_token, refreshToken: created.refresh_token };
      const client = createClient({ fetch, now: options.now, ...clientOptions, baseUrl: url, session });
      return Object.assign(client, { userId: created.user_id });
    },

    async reach(client, scope, step = COMPLETED, { metadata } = {}) {
      const challenge = await client.stepUp(scope, { metadata });
      const keys = challenge.steps.map(({ key }) => key);
      if (step !== COMPLETED && !keys.includes(step)) {
        throw new Error(`The challenge for ${scope} has no step "${step}"; its steps are [${keys.join(", ")}].`);
      }
      while (challenge.currentStep !== step) await challenge.submit(await control.mintVerificationToken(challenge));
      return challenge;
    },
  };
}

/**
 * Controls a stub that runs in another process.
 *
 * @example
 * const stub = connectStub("http://127.0.0.1:4020");
 * await stub.planFailure({ operation: "stepUpContinue", error: "rate_limited" });
 */
export function connectStub<Added extends Additions = Additions>(
  url: string,
  options?: ControlOptions,
): Added & StubHandle;
// A mock must need no `audit`. `ReturnType` reads this last signature, and `typeof connectStub` asks nothing of `Added`,
// since TypeScript compares overloads without their type parameters. Those must be alike, or a mock's arguments are untyped.
export function connectStub<_Added extends Additions = Additions>(url: string, options?: ControlOptions): StubHandle;
export function connectStub(url: string, options: ControlOptions = {}): StubHandle & Auditor {
  refuseBareJsdom();
  return createHandle(url.replace(/\/+$/, ""), options);
}
