import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { nodeFetch } from "../../server/lib/node-fetch.js";
import { freePort, serve } from "../support/net.js";

it("sends a request as it is, and follows no redirect", async () => {
  const url = await serve(async (req, res) => {
    res.writeHead(Number(req.url.slice(1)), { Location: "/200", "Set-Cookie": ["a=1", "b=2"] });
    res.end(`${req.method} ${req.headers["x-a"]} ${req.headers["content-length"]} ${await text(req)}`);
  });
  const response = await nodeFetch(new Request(`${url}/307`, { method: "PUT", headers: { "X-A": "b" }, body: "é" }));
  expect([response.status, response.headers.getSetCookie()]).toEqual([307, ["a=1", "b=2"]]);
  expect(await response.text()).toBe("PUT b 2 é");
  expect((await nodeFetch(new Request(`${url}/204`))).body).toBeNull();
  await expect(nodeFetch(new Request(`${url}/999`))).rejects.toThrow(TypeError);
});

it("fails as fetch does: with a TypeError, or with the reason of an abort", async () => {
  const refused = nodeFetch(new Request(`http://127.0.0.1:${await freePort()}`));
  await expect(refused).rejects.toMatchObject({ name: "TypeError", cause: { code: "ECONNREFUSED" } });

  const [early, late] = [new AbortController(), new AbortController()];
  const url = await serve((req, res) => (req.url === "/early" ? early.abort("early") : res.write("a part")));
  await expect(nodeFetch(new Request(`${url}/early`, { signal: early.signal }))).rejects.toBe("early");
  const response = await nodeFetch(new Request(url, { signal: late.signal }));
  late.abort(new Error("late"));
  await expect(response.text()).rejects.toThrow("late");
});
