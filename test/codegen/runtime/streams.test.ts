import { createReadStream, readFileSync } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { answer, failure, load, project, serve, specOf, string } from "../support.js";

const spec = specOf({
  "get /feed": { operationId: "feed", responses: { 200: answer(string, "text/event-stream") } },
  "get /file": {
    operationId: "file",
    responses: { 200: answer({}, "application/zip"), 404: answer(failure("gone")) },
  },
  "get /json": { operationId: "json", responses: { 200: answer({}) } },
});
const api = await load(spec);
let reply: unknown;
const { url, client, faults } = await serve(api, {
  handlers: { feed: () => reply, file: () => reply, json: () => reply },
});
const streams = api.createStreamClient({ baseUrl: url });
const sending = (body) => {
  reply = { status: 200, body };
  return streams;
};
const closed = (stream) => new Promise((resolve) => (stream.closed ? resolve() : stream.on("close", resolve)));

test("an event is read while the stream is open, and leaving the loop ends the handler's stream", async () => {
  const source = new PassThrough({ objectMode: true });
  const { data, response } = await sending(source).feed();
  expect(response.headers.get("cache-control")).toBe("no-cache");
  source.write({ event: "tick", id: "1", data: " a\nb" });
  for await (const event of api.readEvents(data)) {
    expect(event).toEqual({ event: "tick", id: "1", data: " a\nb" });
    break;
  }
  await closed(source);
  expect([source.destroyed, faults]).toEqual([true, []]);
});

test("generate and the editor point to the stream client for an event stream", async () => {
  const { run, out } = project(spec, {}, { runtimeOf: "." });
  expect((await run()).report.join("\n")).toMatch(/createStreamClient does not\.\n {2}feed$/m);
  expect(readFileSync(`${out}/shapes.ts`, "utf8")).toMatch(/createStreamClient`\.\s+\*\/\s+feed:/);
});

describe("readEvents has a limit", () => {
  const repeating = (text, cancel = () => {}) => {
    const chunk = Buffer.from(text);
    return new ReadableStream({ pull: (controller) => controller.enqueue(chunk), cancel });
  };

  test.each([
    ["line", "x".repeat(1 << 16)],
    ["event", `data: ${"x".repeat(1 << 16)}\n`],
    ["event that is mostly comments", `data: x\n: ${"x".repeat(1 << 16)}\n`],
  ])("that ends an endless %s, and its connection", async (_, text) => {
    const cancel = vi.fn();
    await expect(api.readEvents(repeating(text, cancel)).next()).rejects.toThrow("longer than 16777216 characters");
    expect(cancel).toHaveBeenCalledOnce();
  });

  test("for each event by itself, which comments between events do not use up", async () => {
    const stream = new Blob([`${": ping\n".repeat(9)}data: 1234\n\ndata: 5678\n\ndata: 12345\n\n`]).stream();
    const events = api.readEvents(stream, { limit: 10 });
    expect([(await events.next()).value.data, (await events.next()).value.data]).toEqual(["1234", "5678"]);
    await expect(events.next()).rejects.toThrow(RangeError);
    await expect(api.readEvents(repeating(""), { limit: Number.NaN }).next()).rejects.toThrow(TypeError);
  });
});

test("events are found however their bytes are cut", async () => {
  const bytes = Buffer.from(
    "\ufeff: comment\r\ndata:é\r\ndata\r\n\r\nid: 7\revent: a\r\rdata: b\n\ndata: unfinished\n",
  );
  const events = [];
  for await (const event of api.readEvents(ReadableStream.from([...bytes].map((byte) => Uint8Array.of(byte)))))
    events.push(event);
  expect(events).toEqual([
    { event: "message", data: "é\n" },
    { event: "message", data: "b", id: "7" },
  ]);
});

test.each([
  ["a Node stream", () => Readable.from([Buffer.from("a"), "b"])],
  ["a web stream", () => new Response("ab").body],
  [
    "a generator",
    async function* () {
      yield* ["a", "b"];
    },
  ],
  ["a Blob", () => new Blob(["ab"])],
])("a download may be %s, for either client", async (_, make) => {
  expect(await text((await sending(make()).file()).data)).toBe("ab");
  sending(make());
  expect((await client.file()).data).toEqual(new Uint8Array([97, 98]));
});

test("an endless download is produced only as it is read, and ends when the caller leaves", async () => {
  const chunk = Buffer.alloc(1 << 20);
  let produced = 0;
  const source = new Readable({ read: () => source.push(++produced && chunk) });
  const reader = (await sending(source).file()).data.getReader();
  await reader.read();
  await reader.cancel();
  await closed(source);
  expect(produced).toBeLessThan(64);
});

test("a stream that is never sent is closed: for HEAD, and where JSON is declared", async () => {
  for (const [path, method, status] of [
    ["/feed", "HEAD", 200],
    ["/json", "GET", 500],
  ]) {
    const source = new PassThrough();
    sending(source);
    expect((await fetch(url + path, { method })).status).toBe(status);
    await closed(source);
  }
});

test("a failure before the first byte is a 500, and a later one cuts the download short", async () => {
  const missing = await serve(api, {
    handlers: { file: () => ({ status: 200, body: createReadStream(`${api.out}/none`) }) },
  });
  expect([(await missing.send("/file")).status, missing.faults[0].cause.code]).toEqual([500, "ENOENT"]);

  const source = new PassThrough();
  source.write("a");
  const { data } = await sending(source).file();
  source.destroy(new Error("disk"));
  await expect(text(data)).rejects.toThrow();
  await expect.poll(() => faults.at(-1).cause.message).toBe("disk");
});

test("an event's name cannot start another field", async () => {
  const { data } = await sending(Readable.from([{ event: "a\ndata: forged", data: "" }])).feed();
  await expect(text(data)).rejects.toThrow();
  await expect.poll(() => faults.at(-1).cause.message).toContain("must be one line");
});

test("the stream client reads a failure as the other does", async () => {
  reply = { refused: "gone", reason: "" };
  expect(await streams.file()).toMatchObject({ ok: false, code: "gone" });
});
