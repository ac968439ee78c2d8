import { createServer } from "node:http";
import express, { type RequestHandler } from "express";
import { createVerificationSigner, createVerifier } from "stepup-kit-lite/server";

const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020" });
const signer = await createVerificationSigner();
export const guards: RequestHandler[] = ["pay", "read"].map(verifier.requireScope);

createServer(signer.serveJwks);
express()
  .get("/jwks", signer.serveJwks)
  .post("/hook", async (req, res) => void res.json(await verifier.verifyHook(req.body, req.headers)))
  .post("/pay/:id", verifier.requireScope("pay"), (req, res) => {
    res.json([req.params.id.length, req.body.amount, req.query.dry, res.locals.accessToken.sub]);
  });
