import Fastify from "fastify";
import { createHelpers, DECISION } from "./backend.js";

const { signer, verifier, once, approve } = await createHelpers(process.env);

await Fastify()
  .addHook("onSend", async (_request, reply) => void reply.header("X-Seen-By", "onSend"))
  .get("/jwks", signer.serveJwks)
  .register(async (hooks) => {
    hooks.addContentTypeParser("application/json", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
    hooks.post("/hook", async (request) => (await verifier.verifyHook(request.body, request.headers)) && DECISION);
  })
  .post("/approve", (request) => approve(request.body))
  .post(
    "/pay",
    { preHandler: verifier.requireScope("pay", { once }) },
    (_request, reply) => reply.locals.accessToken.sub,
  )
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
