import { once } from "node:events";
import { type Agent, createServer, type RequestListener, request } from "node:http";
import { type AddressInfo, createServer as createTcpServer } from "node:net";
import { onTestFinished } from "vitest";

/** A port that was free a moment ago, for programs that cannot be given port 0. */
export async function freePort() {
  const server = createTcpServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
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
