import type { ReadOptions } from "../spec/read.js";

export interface GenerateOptions extends ReadOptions {
  /** Write nothing, and fail if the folder is out of date. */
  check?: boolean | undefined;
  /** Also write `exampleHandlers`. */
  examples?: boolean | undefined;
  /** Print every handler that is still to write, and not only the first few. */
  allHandlers?: boolean | undefined;
  /** Leave out the other side, and all that only it needs. */
  only?: "client" | "server" | undefined;
}
