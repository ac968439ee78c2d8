import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Response } from "express";
import { isRecord } from "../shared/contract.js";

/** A body that is sent as it is produced: a Node or web stream, an async generator, or a Blob. */
export type Stream<Chunk = string | Uint8Array> =
  AsyncIterable<Chunk> | NonNullable<globalThis.Response["body"]> | Blob;

/** One message of a `text/event-stream`. */
export interface OutgoingEvent {
  data: string;
  event?: string;
  id?: string;
  retry?: number;
}

const adopted = new WeakSet<Readable>();

/** If a body is a stream, ties its life to the response's, so that it ends whether or not it is ever sent. */
export function adopt(body: unknown, res: Response): Readable | undefined {
  const stream = toReadable(body instanceof Blob ? body.stream() : body);
  if (!stream || adopted.has(stream)) return stream;
  adopted.add(stream);
  // An error is reported when the stream is read. Until then it must not end the process.
  stream.on("error", () => {});
  if (res.destroyed) stream.destroy();
  else res.once("close", () => stream.destroy());
  return stream;
}

function toReadable(body: unknown): Readable | undefined {
  if (!isIterable(body)) return undefined;
  if (body instanceof Readable) return body;
  // Unlike iterating, this cancels a web stream that is waiting for its next chunk.
  return "getReader" in body ? Readable.fromWeb(body as never, { objectMode: true }) : Readable.from(body);
}

function isIterable(body: unknown): body is AsyncIterable<unknown> {
  return isRecord(body) && Symbol.asyncIterator in body;
}

export type Chunks = AsyncIterable<string | Uint8Array>;

/** Waits for the first chunk, so that a file that cannot be opened is still a 500. Events may be long in coming. */
export async function open(stream: Readable, isEvents: boolean): Promise<Chunks> {
  const chunks = stream[Symbol.asyncIterator]();
  const first = isEvents ? undefined : await chunks.next();
  return (async function* () {
    for (let next = first ?? (await chunks.next()); !next.done; next = await chunks.next()) {
      yield isEvents && isRecord(next.value) && !(next.value instanceof Uint8Array)
        ? eventText(next.value)
        : next.value;
    }
  })();
}

/** Rejects if the stream fails, and has then cut the connection. A caller that goes away is no failure. */
export async function pour(chunks: Chunks, res: Response): Promise<void> {
  res.flushHeaders();
  await pipeline(chunks, res).catch((error: unknown) => {
    if (!isRecord(error) || !/^ERR_STREAM_(PREMATURE_CLOSE|UNABLE_TO_PIPE|DESTROYED)$/.test(String(error.code)))
      throw error;
  });
}

function eventText({ data, event, id, retry }: Record<string, unknown>): string {
  if (typeof data !== "string") throw new TypeError("The data of an event must be a string.");
  const fields = Object.entries({ event, id, retry }).filter(([, value]) => value !== undefined);
  if (fields.some(([, value]) => /[\r\n\0]/.test(String(value))))
    throw new TypeError("The name or id of an event must be one line.");
  const lines = [...fields, ...data.split(/\r\n|\r|\n/).map((line) => ["data", line])];
  return `${lines.map(([name, value]) => `${name}: ${value}\n`).join("")}\n`;
}
