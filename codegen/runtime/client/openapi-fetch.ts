import * as library from "openapi-fetch";

/**
 * What is used of openapi-fetch. Its declarations for CommonJS mix `export =` with named exports, which
 * TypeScript 7 does not see, and its default export would need esModuleInterop.
 */
interface Library {
  /** The library types a call by its literal path, which here is a value. The generated client has those types. */
  createPathBasedClient(): Record<string, Record<string, (init: object) => Promise<unknown>>>;
  mergeHeaders(...all: (object | undefined)[]): Headers;
  serializeArrayParam(
    name: string,
    items: string[],
    options: { style: string; explode: boolean; allowReserved: true },
  ): string;
}

// One by one, so that a bundler can drop the rest.
export const createPathBasedClient = (library as unknown as Library).createPathBasedClient;
export const mergeHeaders = (library as unknown as Library).mergeHeaders;
export const serializeArrayParam = (library as unknown as Library).serializeArrayParam;
