export { type ApiClient, createApiClient, type Result, UnexpectedResponseError } from "../generated/client.js";
export type { ErrorCode, ErrorCodeOf } from "../generated/errors.js";
export type { OperationId } from "../generated/operations.js";
export type { components, paths } from "../generated/types.js";
export type { Challenge, Grant } from "./challenge.js";
export { type Client, type ClientOptions, createClient } from "./client.js";
export { ApiError, StepUpBlockedError } from "./errors.js";
export type { Authenticator } from "./passkeys.js";
