import { randomInt } from "node:crypto";
import { once } from "node:events";
import { type Agent, createServer, type RequestListener, request } from "node:http";
import { type AddressInfo, createServer as createTcpServer } from "node:net";
import { onTestFinished } from "vitest";

const PORTS_PER_WORKER = 1000;
const firstPort = 20_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 12) * PORTS_PER_WORKER;
let portsTried = randomInt(PORTS_PER_WORKER);

/**
 * For programs that cannot be given port 0, or that come back on their port. It lies below the ports that the system
 * hands out, in a block of this worker's own, so that no other test's server or connection takes it meanwhile.
 */
export async function freePort() {
  const port = firstPort + (portsTried++ % PORTS_PER_WORKER);
  const server = createTcpServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if (error.code === "EADDRINUSE") return freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

/** Serves on loopback until the test ends, and returns the URL. */
export async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

interface RawRequest {
  method?: string;
  headers?: Record<string, string | string[]>;
  body?: string | Buffer;
  agent?: Agent;
}

/** For what `fetch` will not send: a chosen Host, repeated headers. */
export async function rawRequest(url: string, { method = "POST", headers, body, agent }: RawRequest) {
  const [incoming] = await once(request(url, { method, headers, agent: agent ?? false }).end(body), "response");
  const text = Buffer.concat(await incoming.toArray()).toString();
  return new Response(text || null, { status: incoming.statusCode, headers: incoming.headers });
}
