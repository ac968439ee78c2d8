import { setMaxListeners } from "node:events";
import type { Config } from "../config/schema.js";
import { Clock } from "../lib/clock.js";
import { isBun, newAbortController } from "../lib/outside.js";
import { openStore } from "../store/open.js";
import { SharedSettings } from "../store/settings.js";
import type { Store } from "../store/store.js";
import { signingKeys } from "../store/tables.js";
import { Users } from "./accounts/users.js";
import { ProofGate } from "./dpop/admit.js";
import { StepUpConfigs } from "./stepup/configs.js";
import { AccessTokens } from "./tokens/access.js";
import { AppKeys } from "./tokens/app-keys.js";
import { ChallengeTokens } from "./tokens/challenge.js";
import { type KeySource, SigningKeys } from "./tokens/signing-keys.js";

export interface StubSetup {
  storeUrl: string | undefined;
  keySource: KeySource;
  /** The `iss` of access tokens. Default: the host that was called. */
  issuer: string | undefined;
}

function newController(): AbortController {
  const controller = newAbortController();
  // Every waiting call listens, and there is no limit to how many wait. Bun sets none, and refuses a DOM's signal.
  if (!isBun) setMaxListeners(0, controller.signal);
  return controller;
}

/** One stub's state and services, with no HTTP in it. */
export class Stub {
  config: Config;
  readonly clock: Clock;
  readonly store: Store;
  readonly settings: SharedSettings;
  readonly stepUps: StepUpConfigs;
  users: Users;
  readonly keys: SigningKeys;
  readonly appKeys: AppKeys;
  readonly accessTokens: AccessTokens;
  readonly challengeTokens: ChallengeTokens;
  proofs: ProofGate;
  readonly #stop = newController();
  #epoch = newController();

  static async open(config: Config, setup: StubSetup): Promise<Stub> {
    const clock = new Clock();
    const store = await openStore(setup.storeUrl, {
      appId: config.app_id,
      clock,
      onReconnect: () => stub.keys.reload(),
    });
    const stub = new Stub(config, clock, store, setup);
    return stub;
  }

  private constructor(config: Config, clock: Clock, store: Store, { keySource, issuer }: StubSetup) {
    this.config = config;
    this.clock = clock;
    this.store = store;
    this.users = new Users(store, config.users);
    this.keys = new SigningKeys(store, keySource);
    this.appKeys = new AppKeys(clock, this.stopping);
    this.accessTokens = new AccessTokens(this.keys, clock, { ttl: () => this.config.access_token_ttl, issuer });
    this.settings = new SharedSettings(store, clock, () => {
      this.keys.reload();
      this.appKeys.forget();
      this.#epoch.abort();
      if (!this.stopping.aborted) this.#epoch = newController();
    });
    this.stepUps = new StepUpConfigs(store, this.settings, () => this.config.stepup);
    this.challengeTokens = new ChallengeTokens(this.keys, clock, store);
    this.proofs = new ProofGate(config.dpop, clock, store, this.settings);
  }

  /** Aborts when the stub stops, so that nothing is left waiting. */
  get stopping(): AbortSignal {
    return this.#stop.signal;
  }

  /** Aborts when the stub stops, or learns of a reset. */
  get stoppingOrReset(): AbortSignal {
    return this.#epoch.signal;
  }

  /** Takes another configuration with the same `app_id`. All that is stored stays. */
  reconfigure(config: Config): void {
    this.config = config;
    this.users = new Users(this.store, config.users);
    this.proofs = new ProofGate(config.dpop, this.clock, this.store, this.settings);
  }

  /** The signing keys stay, because backends cache them. */
  async reset(): Promise<void> {
    await this.store.clear(signingKeys);
    await this.settings.load();
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#epoch.abort();
    await this.store.close();
  }
}
