import { createHash, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { request } from "node:https";

/** A `fetch` that trusts one certificate. NODE_EXTRA_CA_CERTS is read too early for a running test to use it. */
export function fetchTrusting(ca: string): typeof fetch {
  return async (input, init) => {
    const call = new Request(input, init);
    const options = { method: call.method, headers: Object.fromEntries(call.headers), ca, agent: false };
    const [incoming] = await once(request(call.url, options).end(await call.text()), "response");
    const text = Buffer.concat(await incoming.toArray()).toString();
    return new Response(text || null, { status: incoming.statusCode, headers: incoming.headers });
  };
}

/** Makes Chromium accept this certificate's key. Every other certificate is judged as usual. */
export function trustFlag(cert: string) {
  const spki = new X509Certificate(cert).publicKey.export({ type: "spki", format: "der" });
  return `--ignore-certificate-errors-spki-list=${createHash("sha256").update(spki).digest("base64")}`;
}
