/** A spec, and the folder that it is generated into. */
export interface Target {
  spec: string;
  out: string;
  /** The folder of another output, whose `runtime/` this one imports in place of a copy of its own. */
  runtimeOf?: string | undefined;
  /** Another output imports this one's `runtime/`, which so has every part, and not only those that this spec needs. */
  lendsRuntime?: boolean | undefined;
}

export interface GenerateOptions {
  /** Write nothing, and fail if the folder is out of date. */
  check?: boolean | undefined;
  /** Leave out each operation that has a problem, and generate the rest. */
  lenient?: boolean | undefined;
  /** Carry int64 as bigint. */
  bigint?: boolean | undefined;
  /** Also write `exampleHandlers`. */
  examples?: boolean | undefined;
  /** Print every handler that is still to write, and not only the first few. */
  allHandlers?: boolean | undefined;
  /** Leave out the other side, and all that only it needs. */
  only?: "client" | "server" | undefined;
}
