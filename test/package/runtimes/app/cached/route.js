import { createVerifier } from "stepup-kit-lite/server";

export const fetchCache = "default-cache";

// A new verifier for each call is like a restart: only Next could remember a key.
export function GET(request) {
  const verifier = createVerifier({ baseUrl: process.env.SERVICE_URL });
  return verifier.verifyHook("{}", request.headers).then(
    (body) => Response.json(body),
    (error) => error.toResponse(),
  );
}
