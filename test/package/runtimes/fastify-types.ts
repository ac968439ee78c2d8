import Fastify from "fastify";
import { type AccessTokenClaims, createVerificationSigner, createVerifier } from "stepup-kit-lite/server";

declare module "fastify" {
  interface FastifyReply {
    locals: { accessToken: AccessTokenClaims };
  }
}

const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020", audience: ["shop"] });
const signer = await createVerificationSigner({ privateKey: process.env.STEPUP_PRIVATE_KEY });

Fastify()
  .addHook("onRequest", verifier.requireScope("read"))
  .get("/jwks", signer.serveJwks)
  .post<{ Body: Buffer }>("/hook", (request) => verifier.verifyHook(request.body, request.headers))
  .post("/read", { preHandler: [verifier.requireScope("read")] }, async (request) => request.ip)
  .post<{ Body: { sum: number } }>("/pay", { preHandler: verifier.requireScope("pay") }, async (request, reply) => [
    request.body.sum,
    reply.locals.accessToken.sub,
  ]);
