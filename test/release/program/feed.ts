// A server and its client, written against what 0.2 added to the output, for feed.yaml with --bigint.
import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import type { ServerEvent, StreamClient } from "./feed/client.js";
import { allowUndeclared, createApiClient, createStreamClient, readEvents } from "./feed/client.js";
import { createRouter, type OutgoingEvent, undeclared } from "./feed/server.js";

const LARGE = 9007199254740993n;
const users = new Map([["good", { name: "Ada" }]]);
async function* events(): AsyncGenerator<OutgoingEvent> {
  yield { data: "one", event: "post", id: "1", retry: 5 };
}

const router = createRouter<{ token: { name: string } }>({
  security: { token: (bearer) => (bearer === "banned" ? { status: 403 } : users.get(bearer)) },
  handlers: {
    getPost: ({ params: { id }, query }) =>
      id === LARGE
        ? { status: 200, body: { id, day: new Date("2030-01-02"), age: query.filter?.age?.gte } }
        : undeclared(404, { detail: "None." }, { headers: { "x-why": "gone" } }),
    addPost: ({ body }) => ({ status: 200, body: new Uint8Array(body.tags) }),
    feed: () => ({ status: 200, body: events() }),
  },
});
const listener = express().use(router).listen(0, "127.0.0.1");
await once(listener, "listening");
const baseUrl = `http://127.0.0.1:${(listener.address() as AddressInfo).port}`;
const api = createApiClient({ baseUrl, headers: { authorization: "Bearer good" } });

const post = await api.getPost({ params: { path: { id: LARGE }, query: { filter: { age: { gte: 5 } } } } });
assert.deepEqual(post.data satisfies { id: bigint; day: string }, { id: LARGE, day: "2030-01-02", age: 5 });
const outcomes = ["good", "banned", "bad"].map(async (token) => {
  const headers = { authorization: `Bearer ${token}` };
  const result = await allowUndeclared(api.getPost({ params: { path: { id: 1n } }, headers }));
  return result.ok || [result.status, Object(result.error).code];
});
assert.deepEqual(await Promise.all(outcomes), [
  [404, undefined],
  [403, "forbidden"],
  [401, "invalid_credential"],
]);
assert.deepEqual([...((await api.addPost({ body: { tags: [1, 2] } })).data satisfies Uint8Array)], [1, 2]);

const streams: StreamClient = createStreamClient({ baseUrl });
const heard: ServerEvent[] = [];
for await (const event of readEvents((await streams.feed()).data)) heard.push(event);
assert.deepEqual(heard, [{ event: "post", data: "one", id: "1" }]);

listener.close();
listener.closeAllConnections();
console.log("done");
