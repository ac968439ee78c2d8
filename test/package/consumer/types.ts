// Compiled, not run, in a project that has installed the package. Each @ts-expect-error fails the
// compile if the types have gone loose.
import { type ApiError, createApiClient, createClient } from "stepup-kit/client";
import { createVerifier, startServer } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";

export async function results(): Promise<unknown> {
  const api = createApiClient({ baseUrl: "http://127.0.0.1:4020" });
  // @ts-expect-error A step needs a verification token or a passkey assertion.
  await api.stepUpContinue({ body: { challenge_token: "" } });
  const result = await api.stepUpContinue({ body: { challenge_token: "", verification_token: "" } });
  // @ts-expect-error Only a success has data.
  result.data;
  if (result.ok) return result.data.challenge_token satisfies string;
  if (result.status === 409) return result.code satisfies "token_reused" | "identifier_already_exists";
  if (result.code === "step_not_found") return [result.status satisfies 404, result.error.type satisfies "not_found"];
  // @ts-expect-error The operation does not declare this code.
  return result.code === "bad_check_code";
}

export async function helpers(error: ApiError): Promise<unknown> {
  await using stub = await startStub({ config: { users: [{ email: "a@example.com" }] } });
  await stub.planFailure({ operation: "otpCheck", error: "bad_check_code" });
  // @ts-expect-error The operation does not declare this code.
  await stub.planFailure({ operation: "stepUpContinue", error: "bad_check_code" });
  // @ts-expect-error There is no such key.
  await startServer({ config: { user: [] } });
  // @ts-expect-error The client has no default URL.
  createClient({});
  // @ts-expect-error There is no such code.
  if (error.code === "nope") return;
  return (await createVerifier({ baseUrl: stub.url }).verifyAccessToken("")).sub satisfies string;
}
