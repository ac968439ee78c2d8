// Bare sockets and ready-made bytes, because the sender shares the machine with the server it measures.
import { once } from "node:events";
import { connect } from "node:net";

export const CONNECTIONS = 16;

export function httpPost(host: string, path: string, headers: Record<string, string>, json: object): Buffer {
  const body = JSON.stringify(json);
  const all = { Host: host, "Content-Type": "application/json", "Content-Length": Buffer.byteLength(body), ...headers };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`POST ${path} HTTP/1.1\r\n${lines.join("")}\r\n${body}`);
}

/** Sends each request once, one at a time on each connection, and returns the bodies. Anything but a 200 throws. */
export async function sendAll(port: number, requests: Buffer[]): Promise<string[]> {
  const bodies: string[] = [];
  let next = 0;

  async function connection(): Promise<void> {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true }).setEncoding("latin1");
    const sendNext = (): void => {
      const request = requests[next++];
      if (request) socket.write(request);
      else socket.destroy();
    };
    let received = "";
    socket.on("data", (chunk) => {
      received += chunk;
      const bodyAt = received.indexOf("\r\n\r\n") + 4;
      if (bodyAt < 4) return;
      const length = /content-length: (\d+)/i.exec(received)?.[1];
      if (!received.startsWith("HTTP/1.1 200") || !length) return void socket.destroy(new Error(received));
      if (received.length < bodyAt + Number(length)) return;
      bodies.push(received.slice(bodyAt));
      received = "";
      sendNext();
    });
    sendNext();
    await once(socket, "close");
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  if (bodies.length !== requests.length)
    throw new Error(`Only ${bodies.length} of ${requests.length} calls were answered.`);
  return bodies;
}
