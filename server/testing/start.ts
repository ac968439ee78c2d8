import { refuseBareJsdom } from "../../client/jsdom.js";
import type { ServerOptions } from "../app/options.js";
import { openServer } from "../app/server.js";
import { freshKeys, keptKeys } from "../auth/tokens/signing-keys.js";
import { demoConfig } from "../config/demo.js";
import { loadConfig } from "../config/load.js";
import type { ConfigInput } from "../config/schema.js";
import type { Auditor } from "./audit.js";
import { saveCompiledCode } from "./code-cache.js";
import { type Additions, createHandle, type StubHandle } from "./connect.js";
import { byUser } from "./filters.js";
import { type Trust, trustOf } from "./trust.js";

// Node 20 adds this symbol to its own context, and not to the one that Jest makes for a DOM. `await using` needs it.
if (!Symbol.asyncDispose) Object.defineProperty(Symbol, "asyncDispose", { value: Symbol.for("nodejs.asyncDispose") });

export interface StubOptions extends Pick<ServerOptions, "port" | "store" | "log"> {
  /** A configuration, or the path of its file. Default: the demo configuration. */
  config?: ConfigInput | string;
  /** Serve HTTPS on localhost. The stub's own methods and clients trust it; for other code, see `fetch` and `trust`. */
  https?: boolean;
}

/** A stub in this process. */
export interface TestStub extends StubHandle, Trust {
  /** The stub's time in Unix milliseconds, for a backend's signer and verifier. */
  now(): number;
  /** Drops every connection and leaves no handle open. */
  stop(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/**
 * Starts an isolated stub on a free loopback port.
 *
 * @example
 * await using stub = await startStub();
 * const challenge = await stub.reach(await stub.signIn(), "transfer:write", "manager_approval");
 * const pending = await stub.mintVerificationToken(challenge, { status: "pending" });
 * await assert.rejects(challenge.submit(pending), { code: "step_not_completed" });
 */
export function startStub<Added extends Additions = Additions>(options?: StubOptions): Promise<Added & TestStub>;
// For mocks, as `connectStub` explains.
export function startStub<_Added extends Additions = Additions>(options?: StubOptions): Promise<TestStub>;
export async function startStub({
  config = demoConfig(),
  https = false,
  port,
  store,
  log,
}: StubOptions = {}): Promise<TestStub & Auditor> {
  refuseBareJsdom();
  if (typeof https !== "boolean") throw new TypeError("https must be true or false.");
  // A Redis would hold a copy of the kept keys, for whoever can read it.
  const keySource = store === undefined ? keptKeys : freshKeys;
  // Nearly every test needs both, and made side by side they cost the time of one.
  void keySource("access");
  void keySource("control");
  const resolved = typeof config === "string" ? loadConfig(config) : config;
  const tls = https ? await (await import("../app/certificate.js")).loopbackCertificate() : undefined;
  const { stub, url, close } = await openServer({ config: resolved, tls, port, store, log }, keySource);
  const trust = trustOf(url, tls?.cert, stub.stopping);
  const now = (): number => stub.clock.now();
  const stop = (): Promise<void> => close(false).then(saveCompiledCode);
  // A reset runs before every test, so it skips the trip over HTTP.
  return {
    ...createHandle(url, { now, fetch: trust.fetch }),
    ...trust,
    reset: byUser("reset", () => stub.reset()),
    now,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
