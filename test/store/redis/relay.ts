import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** Stands between a replica and the test's Redis, as a network that can fail. */
export async function startRelay(redisPort: number) {
  const sockets = new Set<Socket>();
  const silenced = new Set<Socket>();
  const relay = {
    url: "",
    /** Where new connections go, as a name that a failover moves. Open ones stay. */
    port: redisPort,
    /** While set, a connection that is used goes silent for good, and is never closed. */
    silent: false,
    silenced,
    /** The next command that matches reaches Redis, and the connection breaks in place of its answer. */
    loseAnswerTo: undefined as RegExp | undefined,
  };
  const server = createServer((near) => {
    const far = connect(relay.port, "127.0.0.1");
    let losing = false;
    for (const socket of [near, far]) {
      sockets.add(socket.on("error", () => {}));
      socket.on("close", () => [near, far].map((each) => each.destroy()));
    }
    near.on("data", (data) => {
      if (relay.silent) silenced.add(near);
      if (silenced.has(near)) return;
      if (relay.loseAnswerTo?.test(String(data))) {
        relay.loseAnswerTo = undefined;
        losing = true;
      }
      far.write(data);
    });
    far.on("data", (data) => (losing ? near.destroy() : near.write(data)));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  relay.url = `redis://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return relay;
}
