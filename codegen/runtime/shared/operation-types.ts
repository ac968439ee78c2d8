/** The types of one operation, from which those of its handler and of its client method are derived. */
export interface Shape {
  parameters: { path?: unknown; query?: unknown; header?: unknown; cookie?: unknown };
  /** One member for each media type. */
  request: { body?: unknown; contentType?: string | undefined };
  /** One member for each status and media type. `code` includes undefined where the body may have none. */
  response: {
    status: number;
    content: { body?: unknown; contentType?: string | undefined };
    headers: unknown;
    code: unknown;
  };
  /** The security schemes that are in every alternative, and those that are in some only. */
  always: string;
  sometimes: string;
}

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type ToNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;

/** `StatusRange<4>` is 400 to 499. */
export type StatusRange<First extends Digit> = ToNumber<`${First}${Digit}${Digit}`>;

/** What a sender may give for a request or a response: its `Content`, or a string where it has `asText`. */
export type OrText<Content, Holder> =
  Content | (Holder extends { asText: infer Text extends Shape["request"] } ? Text : never);

export type Nothing = Record<never, never>;

/** `{ key: Value }`, optional when `Value` requires nothing. */
export type Slot<Key extends string, Value> = Nothing extends Value ? { [K in Key]?: Value } : { [K in Key]: Value };
