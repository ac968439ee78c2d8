// `stepup-kit/server` comes with Express's types, so there the guard is a `RequestHandler`.
import type { RequestHandler } from "express";
import type { Loose } from "./guard.js";
import { createVerifier as create, type VerifierOptions, type Verifier as VerifierWith } from "./verifier.js";

/** This lets Fastify take the guard too. */
type AnyServer = (req: Loose, res: Loose, next: (error?: Loose) => void) => void;

export type Verifier = VerifierWith<AnyServer & RequestHandler>;

/**
 * Checks, on the app's backend, what the service has signed.
 *
 * @example
 * const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020" });
 * app.post("/transfers", verifier.requireScope("transfer:write"), makeTransfer);
 */
export const createVerifier: (options: VerifierOptions) => Verifier = create;
