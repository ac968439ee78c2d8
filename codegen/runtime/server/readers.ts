import type { Request, Response } from "express";
import type { Media, Parameter } from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";
import type { Checks } from "./schema-checks.js";

/** The `name=value` pairs of a query or a form. */
export type Pairs<Value = unknown> = Map<string, Value[]>;

/** Builds a value from its leaves, each with a path such as `[age][gte]`. */
export type Nest = (leaves: [path: string, value: unknown][], depthLimit: number) => unknown;

/** The declared parameters of a request, by location and by the name that the spec gives them. */
export type Values = Record<Parameter["in"], Record<string, unknown>>;

/** Where the texts of parameters and credentials come from. */
export interface Sources {
  readonly req: Request;
  readonly path: ReadonlyMap<string, string>;
  readonly query: Pairs<string>;
  header(name: string): string | undefined;
  cookie(name: string): string | undefined;
}

/** How a router reads its requests. An optional part is generated only for a spec that needs it. */
export interface Readers {
  checks: Checks;
  json: JsonCodec;
  depthLimit: number;
  readParameters?: (parameters: readonly Parameter[], sources: Sources, readers: Readers) => Values | string;
  splitPairs?: (text: string) => Pairs<string>;
  readPairs?: (parameter: Parameter, all: readonly Parameter[], pairs: Pairs, reading: PairReading) => unknown;
  nest?: Nest;
  readCookie?: (req: Request, res: Response, name: string) => string | undefined;
  readForm?: (read: unknown, media: Media, contentType: string, readers: Readers) => unknown;
  readMultipart?: (bytes: Buffer, contentType: string, media: Media) => Pairs;
}

export interface PairReading extends Pick<Readers, "nest" | "depthLimit"> {
  /** Undoes the escapes of one value. */
  decode(text: string): string;
}
