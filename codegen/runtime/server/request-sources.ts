import type { Request, Response } from "express";
import { own } from "../shared/contract.js";
import type { Pairs, Readers, Sources } from "./readers.js";

/** Each source is parsed only if it is asked for. */
export class RequestSources implements Sources {
  readonly req: Request;
  readonly path: ReadonlyMap<string, string>;
  readonly #res: Response;
  readonly #readers: Readers;
  #query: Pairs<string> | undefined;

  constructor(req: Request, res: Response, path: ReadonlyMap<string, string>, readers: Readers) {
    this.req = req;
    this.path = path;
    this.#res = res;
    this.#readers = readers;
  }

  get query(): Pairs<string> {
    this.#query ??= this.#readers.splitPairs?.(this.req.url.split(/\?(.*)/s)[1] ?? "") ?? new Map();
    return this.#query;
  }

  header(name: string): string | undefined {
    const value = own(this.req.headers, name.toLowerCase());
    return Array.isArray(value) ? value.join(",") : value;
  }

  cookie(name: string): string | undefined {
    return this.#readers.readCookie?.(this.req, this.#res, name);
  }
}
