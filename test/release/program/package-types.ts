// What each export took and gave in the release.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { RequestHandler } from "express";
import type { JWK } from "jose";
import type * as client from "stepup-kit/client";
import type * as server from "stepup-kit/server";
import type * as testing from "stepup-kit/testing";
import type { ErrorCodeOf } from "./0.1/errors.js";
import type { OperationId } from "./0.1/operations.js";
import type { components } from "./0.1/types.js";
import type { Call, Gives, Lost, Never, Resolves, Same, Takes, True } from "./holds.js";
import type { Claims, ClientOptions, Config, Signal, Step, StepUp, User } from "./released-types.js";

type Schemas = components["schemas"];
type Metadata = { metadata?: Record<string, string> };
type Now = { now?: () => number };
type Client = client.Client;
type Challenge = client.Challenge;
interface Authenticator {
  create: (
    options: client.components["schemas"]["PublicKeyCredentialCreationOptions"],
    signal?: AbortSignal,
  ) => Promise<Schemas["PasskeyAttestation"]>;
  get: (
    options: client.components["schemas"]["PublicKeyCredentialRequestOptions"],
    signal?: AbortSignal,
  ) => Promise<Schemas["PasskeyAssertion"]>;
}
type AllClientOptions = ClientOptions & { authenticator?: Authenticator };

export type ClientExports = [
  True<Takes<client.Authenticator, Authenticator>>,
  True<Takes<client.ClientOptions, AllClientOptions>>,
  True<Same<ReturnType<typeof client.createClient>, Client>>,
  True<Same<Client["api"], client.ApiClient>>,
  True<Same<ReturnType<typeof client.createApiClient>, client.ApiClient>>,
  True<Call<typeof client.createClient, [AllClientOptions], unknown>>,
  True<Resolves<Client["signIn"], [Schemas["PasswordLoginRequest"], Signal?], unknown>>,
  True<Resolves<Client["signOut"], [Signal?], unknown>>,
  True<Resolves<Client["accessToken"], [Signal?], string>>,
  True<Resolves<Client["refresh"], [Signal?], string>>,
  True<Resolves<Client["stepUp"], [string, (Signal & Metadata)?], Pick<Challenge, "redeem">>>,
  True<
    Resolves<Client["registerPasskey"], [Schemas["PasskeyBeginRequest"], Signal?], Schemas["PasskeyFinishResponse"]>
  >,
  True<
    Gives<Challenge, Record<"token" | "id" | "scope" | "currentStep", string> & { completed: boolean; steps: Step[] }>
  >,
  True<Resolves<Challenge["submit"], [string, Signal?], unknown>>,
  True<Resolves<Challenge["sendOtp"], [Signal?], unknown>>,
  True<Resolves<Challenge["resendOtp"], [Signal?], unknown>>,
  True<Resolves<Challenge["checkOtp"], [string, Signal?], unknown>>,
  True<Resolves<Challenge["usePasskey"], [Signal?], unknown>>,
  True<Resolves<Challenge["redeem"], [Signal?], client.Grant>>,
  True<Gives<client.Grant, { scope: string; accessToken: string; expiresAt: number }>>,
  True<
    Gives<client.ApiError, Error & { status: number; code: client.ErrorCode; reason?: string; retryAfter?: number }>
  >,
  True<Gives<client.StepUpBlockedError, Error & { scope: string }>>,
];

type Verifier = server.Verifier;
type Signer = server.VerificationSigner;
type TokenClaims = Claims & { sub: string; sid: string; exp: number };
type ServerOptions = Partial<Record<"host" | "publicUrl" | "store" | "controlToken", string>> & {
  config?: Config;
  port?: number;
  tls?: { cert: string; key: string };
  log?: (line: string) => void;
};
type HookRequest = Metadata & {
  scope_requested: string;
  user_id: string;
  identifiers: { type: "email_address" | "phone_number"; value: string }[];
  signals: { user_agent: string; platform: string; ip: string };
};
type Loaded = ReturnType<typeof server.loadConfig>;
type Defaults = Required<Pick<Config, "app_id" | "access_token_ttl" | "allowed_origins">> & {
  users: (User & { id: string })[];
  dpop: Required<NonNullable<Config["dpop"]>>;
  passkey: { rp_id: string };
};

export type ServerExports = [
  True<Takes<server.ConfigInput, Config>>,
  True<Takes<server.ServerOptions, ServerOptions>>,
  True<Call<typeof server.loadConfig, [string], Defaults>>,
  Never<Lost<Loaded, Config>>,
  True<Loaded extends server.ConfigInput ? true : false>,
  True<Resolves<typeof server.startServer, [ServerOptions?], server.RunningServer>>,
  True<Gives<server.RunningServer, { url: string; close: () => Promise<void> }>>,
  True<
    Call<typeof server.createVerifier, [Now & { baseUrl: string; issuer?: string; fetch?: typeof fetch }], Verifier>
  >,
  True<Resolves<Verifier["verifyAccessToken"], [string, { scope?: string }?], server.AccessTokenClaims>>,
  True<Resolves<Verifier["verifyChallengeToken"], [string], server.ChallengeTokenClaims>>,
  True<Verifier["verifyHook"] extends (...args: never) => Promise<server.HookRequest> ? true : false>,
  True<[string | Uint8Array, Headers | IncomingHttpHeaders] extends Parameters<Verifier["verifyHook"]> ? true : false>,
  True<Call<Verifier["requireScope"], [string], RequestHandler>>,
  True<Gives<server.AccessTokenClaims, TokenClaims & { scope: string }>>,
  True<
    Gives<
      server.ChallengeTokenClaims,
      TokenClaims & Metadata & Record<"challenge_id" | "current_step" | "scope_requested", string>
    >
  >,
  True<Gives<server.HookRequest, HookRequest>>,
  True<Gives<server.VerificationError, Error & { status: number }>>,
  True<Takes<server.VerificationError["code"], "unauthorized" | "insufficient_scope" | "internal">>,
  True<
    Resolves<typeof server.createVerificationSigner, [(Now & { privateKey?: string | JWK; kid?: string })?], Signer>
  >,
  True<Gives<Signer["jwks"], { keys: { kid: string }[] }>>,
  True<[IncomingMessage, ServerResponse] extends Parameters<Signer["serveJwks"]> ? true : false>,
  True<Resolves<Signer["sign"], [Record<"userId" | "challengeId" | "key", string>, { claims?: Claims }?], string>>,
];

type Stub = testing.StubHandle;
type Reference = string | { id: string };
type NewSession = { user_id?: string; scopes?: string[]; claims?: Claims };
type Session = Record<"session_id" | "user_id" | "access_token" | "refresh_token", string> & { expires_at: number };
type NewProof = { session_id: string; url: string; claims?: Claims } & Partial<
  Record<"method" | "challenge_token" | "access_token", string>
>;
type Listed = Metadata &
  Record<"id" | "user_id" | "session_id" | "scope" | "grant_mode" | "current_step" | "expires_at", string> & {
    steps: Step[];
    redeemed: boolean;
  };
type Passed = { challenge: Listed; challenge_token: string; public_key_credential_request_options?: Claims };
type Otp = Record<"time" | "code" | "to" | "step" | "user_id" | "challenge_id", string>;
type Clock = { now: string; frozen: boolean };
type Planned = { times?: number; user_id?: string; delay_ms?: number; disconnect?: "before" | "after" };
type Plan = { [Id in OperationId]: Planned & { operation: Id; error?: ErrorCodeOf<Id> } }[OperationId];
type Entry = Record<"time" | "method" | "path", string> &
  Partial<Record<"operation" | "code" | "reason" | "detail" | "user_id", string>> & {
    status?: number;
    duration_ms: number;
    warnings: string[];
  };
type StubOptions = Pick<ServerOptions, "port" | "store" | "log"> & { config?: Config | string };

export type TestingExports = [
  True<Takes<testing.StubOptions, StubOptions>>,
  True<Takes<testing.FailurePlan, Plan>>,
  True<Resolves<typeof testing.startStub, [StubOptions?], Pick<testing.TestStub, "stop">>>,
  True<Same<Awaited<ReturnType<typeof testing.startStub>>, testing.TestStub>>,
  True<Same<ReturnType<typeof testing.connectStub>, Stub>>,
  True<
    Call<
      typeof testing.connectStub,
      [string, (Pick<ClientOptions, "fetch"> & { controlToken?: string })?],
      { url: string }
    >
  >,
  True<
    testing.TestStub extends Stub & AsyncDisposable & { now: () => number; stop: () => Promise<void> } ? true : false
  >,
  True<Resolves<Stub["signIn"], [(NewSession & Omit<AllClientOptions, "baseUrl" | "session">)?], { userId: string }>>,
  True<Stub["signIn"] extends () => Promise<Client> ? true : false>,
  True<Stub["reach"] extends (...args: never) => Promise<Challenge> ? true : false>,
  True<[Client, string, string?, Metadata?] extends Parameters<Stub["reach"]> ? true : false>,
  True<Takes<Parameters<Stub["reach"]>[3], Metadata>>,
  True<Resolves<Stub["createUser"], [User?], User & { id: string; password: string }>>,
  True<Resolves<Stub["createSession"], [(NewSession & { dpop_jwk?: Claims })?], Session>>,
  True<Resolves<Stub["createProof"], [NewProof], string>>,
  True<Resolves<Stub["setStepUp"], [StepUp], unknown>>,
  True<Resolves<Stub["removeStepUp"], [], unknown>>,
  True<Resolves<Stub["reset"], [], unknown>>,
  True<Resolves<Stub["listChallenges"], [], Listed[]>>,
  True<Resolves<Stub["passStep"], [Reference, string?], Passed>>,
  True<Resolves<Stub["mintVerificationToken"], [Reference, Claims?], string>>,
  True<Resolves<Stub["listOtps"], [{ user_id?: string; challenge_id?: string }?], Otp[]>>,
  True<Resolves<Stub["getClock"], [], Clock>>,
  True<Resolves<Stub["changeClock"], [{ set?: Date | string; advance?: number; frozen?: boolean }], Clock>>,
  True<Resolves<Stub["planFailure"], [Plan], unknown>>,
  True<Resolves<Stub["listFailures"], [], (Planned & { operation: string; error?: string })[]>>,
  True<Resolves<Stub["clearFailures"], [], unknown>>,
  True<Resolves<Stub["readJournal"], [{ operation?: OperationId; user_id?: string; limit?: number }?], Entry[]>>,
];
