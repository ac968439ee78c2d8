import type { ByteStream } from "./types.js";

/** One message of a `text/event-stream`. `id` is the latest one sent, as in a browser's EventSource. */
export interface ServerEvent {
  event: string;
  data: string;
  id: string | undefined;
}

/**
 * The events of a stream, each as it arrives. Leaving the loop closes the connection. It does not reconnect.
 *
 * @example
 * const result = await createStreamClient({ baseUrl }).feed();
 * if (result.ok) for await (const { data } of readEvents(result.data)) console.log(data);
 */
export async function* readEvents(stream: ByteStream): AsyncGenerator<ServerEvent, void> {
  let event = "";
  let data: string[] = [];
  let id: string | undefined;
  for await (const line of readLines(stream)) {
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

async function* readLines(stream: ByteStream): AsyncGenerator<string, void> {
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
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}
