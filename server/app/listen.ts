import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Express } from "express";
import { bind, expressClasses } from "../http/bind.js";
import { toPlainError } from "../http/faults.js";
import { type LogLine, REASON_HEADER } from "../http/reporter.js";
import { SetupError } from "../lib/setup-error.js";
import { headerText, messageOf } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { refuse } from "../rules/refusal.js";

const DRAIN_MS = 2000;

export interface Tls {
  cert: string | Buffer;
  key: string | Buffer;
}

export interface Listener {
  port: number;
  /** With `drain`, calls under way get a moment to finish. */
  close(drain: boolean): Promise<void>;
}

/** Node would answer these with an empty body, which Prelude's SDKs fail to parse. */
function refuseUnparsable(error: NodeJS.ErrnoException, socket: Duplex, log: LogLine | undefined): void {
  if (!socket.writable || !error.code?.startsWith("HPE_")) return void socket.destroy();
  const tooLarge = error.code === "HPE_HEADER_OVERFLOW";
  const { status, body, reason } = toPlainError(
    refuse(
      "bad_request",
      tooLarge
        ? `The headers are larger than ${limits.headerBytes / 1024} KB.`
        : `The request is not plain HTTP (${error.message}); if it was https://, start the stub with --https.`,
    ),
  );
  log?.(`${status} ${body.code} - ${reason}`);
  const json = JSON.stringify(body);
  const head = [
    `HTTP/1.1 ${status} ${http.STATUS_CODES[status]}`,
    "Content-Type: application/json",
    `Content-Length: ${json.length}`,
    `${REASON_HEADER}: ${headerText(reason)}`,
    "Connection: close",
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${json}`, () => socket.destroy());
}

function explainHandshake(error: NodeJS.ErrnoException): string | undefined {
  if (error.code === "ERR_SSL_HTTP_REQUEST") return "A client spoke http:// to this https:// port.";
  const distrusts = /UNKNOWN_CA|CERTIFICATE_UNKNOWN|BAD_CERTIFICATE/.test(error.code ?? "");
  return distrusts ? "A client gave up because it does not trust the certificate." : undefined;
}

function createServer(app: Express, tls: Tls | undefined): http.Server {
  const options = { ...expressClasses(app), maxHeaderSize: limits.headerBytes, requireHostHeader: false };
  if (!tls) return http.createServer(options, app);
  try {
    return https.createServer({ ...options, ...tls }, app);
  } catch (error) {
    throw new SetupError(`The certificate and key must be a matching pair in PEM form: ${messageOf(error)}`);
  }
}

/**
 * A client in this process keeps its connections in a pool until it has read that they are closed. Without this pause
 * it would send its next call, to a new stub on the same port, down a dead one.
 */
async function letClientsNotice(): Promise<void> {
  // Not every system delivers over loopback at once.
  await sleep(1);
  // One turn of the event loop reads the end of the stream, and the next closes the socket.
  for (let turn = 0; turn < 2; turn++) await new Promise((resolve) => setImmediate(resolve));
}

export async function listen(
  app: Express,
  { host, port, tls, log }: { host: string; port: number; tls: Tls | undefined; log: LogLine | undefined },
): Promise<Listener> {
  const server = createServer(app, tls);
  // `closeAllConnections` misses sockets that are still in their TLS handshake.
  const sockets = new Set<Duplex>();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  server.on("checkExpectation", app);
  server.on("clientError", (error, socket) => {
    const handshake = explainHandshake(error);
    if (handshake) log?.(handshake);
    refuseUnparsable(error, socket, log);
  });
  return {
    port: await bind(server, host, port),
    async close(drain) {
      const hadClients = sockets.size > 0;
      const closed = once(server.close(), "close");
      const dropAll = (): void => {
        for (const socket of sockets) socket.destroy();
      };
      if (!drain) dropAll();
      const deadline = setTimeout(dropAll, DRAIN_MS);
      const idleSweep = setInterval(() => server.closeIdleConnections(), 20);
      await closed;
      clearTimeout(deadline);
      clearInterval(idleSweep);
      if (hadClients) await letClientsNotice();
    },
  };
}
