// The app's side of a step-up: it decides on scopes, vouches for custom steps and guards an action.
import { once } from "node:events";
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import {
  type ChallengeTokenClaims,
  createVerificationSigner,
  createVerifier,
  type GrantStore,
  type HookRequest,
  VerificationError,
} from "stepup-kit/server";

type Check = (challenge: ChallengeTokenClaims) => Promise<boolean>;

// These stand in for your database, which all your servers share.
const isIdentified: Check = async ({ sub }) => ["usr_ada", "usr_bob"].includes(sub);
/** Look a real approval up by `challenge_id`, so that it counts for one challenge only. */
const isApproved: Check = async ({ sub }) => sub === "usr_ada";
const spent = new Set<string>();
/** The test and the record must stay one atomic step, such as Redis's SET NX. */
const grants: GrantStore = { spend: async (id) => !spent.has(id) && Boolean(spent.add(id)) };

/** The page chooses the call's `metadata`, so that is no reason to ask for less. */
function decide({ scope_requested }: HookRequest): object {
  if (scope_requested !== "payout:write") return { status: "block" };
  const steps = ["kyc_review", "verify_sms"].map((key, index) => ({ order: index + 1, key }));
  return { status: "review", steps, granted_for: 300, grant_mode: "single-use" };
}

/** Express's own handler would show the caller a stack trace. */
const refuse: ErrorRequestHandler = async (error, _req, res, next) => {
  if (!(error instanceof VerificationError)) return next(error);
  const body = await error.toResponse().json();
  res.status(error.status).set(error.headers).json(body);
};

export async function createBackend(stubUrl: string, fetchKeys?: typeof fetch): Promise<Express> {
  // This makes a key for each process. In production, pass a `privateKey`.
  const signer = await createVerificationSigner();
  const verifier = createVerifier({ baseUrl: stubUrl, fetch: fetchKeys });

  /** A check vouches for its own step, in the scopes that it is meant for, and never for whichever step is current. */
  function step(key: string, scopes: string[], passes: Check): RequestHandler {
    return async (req, res) => {
      const challenge = await verifier.verifyChallengeToken(req.body);
      const isAsked = challenge.current_step === key && scopes.includes(challenge.scope_requested);
      if (!isAsked || !(await passes(challenge))) return void res.status(403).json({ message: `${key} is not passed` });
      res.type("text").send(await signer.sign({ userId: challenge.sub, challengeId: challenge.challenge_id, key }));
    };
  }

  return express()
    .get("/.well-known/jwks.json", signer.serveJwks)
    .post("/hooks/step-up", express.raw({ type: "*/*" }), async (req, res) => {
      res.json(decide(await verifier.verifyHook(req.body, req.headers)));
    })
    .use("/steps", express.text())
    .post("/steps/kyc_review", step("kyc_review", ["transfer:write", "payout:write"], isIdentified))
    .post("/steps/manager_approval", step("manager_approval", ["transfer:write"], isApproved))
    .post("/transfers", verifier.requireScope("transfer:write", { once: grants }), (_req, res) => {
      res.json({ from: res.locals.accessToken.sub, status: "sent" });
    })
    .use(refuse);
}

export interface RunningBackend {
  /** Asks the backend to check this step, and returns its verification token. */
  approve(step: string, challengeToken: string): Promise<string>;
  transfer(accessToken: string): Promise<string>;
  close(): void;
}

function quit(message: string): () => never {
  return () => {
    console.error(message);
    process.exit(1);
  };
}

/** The demo configuration expects the backend on port 3000. */
export async function startBackend(
  stubUrl: string,
  port = Number(process.env.BACKEND_PORT ?? 3000),
): Promise<RunningBackend> {
  const server = (await createBackend(stubUrl)).listen(port, "127.0.0.1");
  await once(server, "listening").catch(quit(`Port ${port}, where the demo looks for this backend, is taken.`));
  await fetch(`${stubUrl}/.well-known/jwks.json`).catch(quit(`No stub answers at ${stubUrl}. Run "npm start" first.`));
  const post = async (path: string, init: RequestInit): Promise<string> => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method: "POST", ...init });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response.text();
  };
  return {
    approve: (step, challengeToken) => post(`/steps/${step}`, { body: challengeToken }),
    transfer: (accessToken) => post("/transfers", { headers: { Authorization: `Bearer ${accessToken}` } }),
    close: () => void server.close(),
  };
}
