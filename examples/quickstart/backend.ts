// The app's side of a step-up: it decides on scopes, vouches for custom steps and guards an action.
import { once } from "node:events";
import express, { type Express } from "express";
import { createVerificationSigner, createVerifier, type HookRequest } from "stepup-kit/server";

function decide({ metadata }: HookRequest): object {
  const amount = Number(metadata?.amount ?? Number.POSITIVE_INFINITY);
  const grant = { granted_for: 300, grant_mode: "single-use" };
  if (amount < 100) return { status: "continue", ...grant };
  if (amount >= 10_000 && Number.isFinite(amount)) return { status: "block" };
  const steps = ["kyc_review", "verify_sms", "verify_passkey"].map((key, index) => ({ order: index + 1, key }));
  return { status: "review", ...grant, steps };
}

export async function createBackend(stubUrl: string, fetchKeys?: typeof fetch): Promise<Express> {
  const signer = await createVerificationSigner();
  const verifier = createVerifier({ baseUrl: stubUrl, fetch: fetchKeys });

  return express()
    .get("/.well-known/jwks.json", signer.serveJwks)
    .post("/hooks/step-up", express.raw({ type: "*/*" }), async (req, res) => {
      res.json(decide(await verifier.verifyHook(req.body, req.headers)));
    })
    .post("/approvals", express.text(), async (req, res) => {
      const { sub, challenge_id, current_step } = await verifier.verifyChallengeToken(req.body);
      // A real app would make its identity check, or ask the manager, at this point.
      res.type("text").send(await signer.sign({ userId: sub, challengeId: challenge_id, key: current_step }));
    })
    .post("/transfers", verifier.requireScope("transfer:write"), (_req, res) => {
      res.json({ from: res.locals.accessToken.sub, status: "sent" });
    });
}

export interface RunningBackend {
  /** Asks the backend to pass the challenge's current step, and returns its verification token. */
  approve(challengeToken: string): Promise<string>;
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
    approve: (challengeToken) => post("/approvals", { body: challengeToken }),
    transfer: (accessToken) => post("/transfers", { headers: { Authorization: `Bearer ${accessToken}` } }),
    close: () => void server.close(),
  };
}
