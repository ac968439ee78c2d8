import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { VerificationError } from "stepup-kit-lite/server";
import { createHelpers, DECISION } from "./backend.js";

const { signer, verifier, once, approve } = await createHelpers(process.env);
const app = new Hono()
  .onError((error, c) => (error instanceof VerificationError ? error.toResponse() : c.text(error.message, 500)))
  .get("/jwks", (c) => c.json(signer.jwks))
  .post("/hook", async (c) => (await verifier.verifyHook(c.req.raw)) && c.json(DECISION))
  .post("/approve", async (c) => c.text(await approve(await c.req.text())))
  .post("/pay", async (c) => c.text((await verifier.verifyRequest(c.req.raw, { scope: "pay", once })).sub))
  .post("/wrong/guard", verifier.requireScope("pay"), (c) => c.text("paid"))
  .post("/wrong/jwks", signer.serveJwks)
  .post("/wrong/request", (c) => verifier.verifyRequest(c.req));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) });
