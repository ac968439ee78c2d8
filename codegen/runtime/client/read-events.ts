import type { ByteStream } from "./types.js";

/** One message of a `text/event-stream`. `id` is the latest one sent, as in a browser's EventSource. */
export interface ServerEvent {
  event: string;
  data: string;
  id: string | undefined;
}

const EVENT_LIMIT = 16 * 1024 * 1024;

/**
 * The events of a stream, each as it arrives. Leaving the loop closes the connection. It does not reconnect.
 * An event or a line of more than `limit` characters, by default 16 Mi, closes it too and throws a RangeError.
 *
 * @example
 * const result = await createStreamClient({ baseUrl }).feed();
 * if (result.ok) for await (const { data } of readEvents(result.data)) console.log(data);
 */
export async function* readEvents(
  stream: ByteStream,
  { limit = EVENT_LIMIT }: { limit?: number } = {},
): AsyncGenerator<ServerEvent, void> {
  if (!(limit > 0)) throw new TypeError("The limit of readEvents must be a number above 0.");
  const assertFits = (length: number): void => {
    if (length > limit)
      throw new RangeError(`An event is longer than ${limit} characters. readEvents takes a higher { limit }.`);
  };
  let event = "";
  let data: string[] = [];
  let id: string | undefined;
  let length = 0;
  for await (const line of readLines(stream, assertFits)) {
    // Comments may keep an idle stream open for ever, so the count starts with an event's data.
    length = (data.length > 0 ? length + 1 : 0) + line.length;
    if (line !== "") assertFits(length);
    const [field, value = ""] = line.split(/: ?(.*)/s);
    if (field === "data") data.push(value);
    else if (field === "event") event = value;
    else if (field === "id" && !value.includes("\0")) id = value;
    else if (line === "") {
      if (data.length > 0) yield { event: event || "message", data: data.join("\n"), id };
      [event, data] = ["", []];
    }
  }
}

async function* readLines(
  stream: ByteStream,
  assertFits: (length: number) => void,
): AsyncGenerator<string, void, undefined> {
  const reader = stream.getReader();
  const decoder = new TextDecoder();
  let started = "";
  let afterReturn = false;
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const text = decoder.decode(chunk.value, { stream: true });
      if (text === "") continue;
      // A CRLF may be cut in two.
      const lines = (afterReturn ? text.replace(/^\n/, "") : text).split(/\r\n|\r|\n/);
      afterReturn = text.endsWith("\r");
      lines[0] = started + lines[0];
      started = lines.pop() ?? "";
      yield* lines;
      assertFits(started.length);
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}
