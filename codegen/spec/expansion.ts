import { LIMITS } from "./limits.js";
import type { Place } from "./place.js";

/** Adds what is made of a place to the spec's size, and refuses the whole spec there if that is too much. */
export type Count = (place: Place, value: unknown, depth?: number, except?: ReadonlySet<string>) => void;

/** What a value takes in the output beside its own text: a line with its punctuation, and each level of its indent. */
const LINE = 16;
const INDENT = 2;

/** Counts what a spec comes to once its aliases and shared parts are written out, and stops at the limit. */
export class Expansion {
  #size = 0;

  /** `sourceLength` grows as further files are read. */
  constructor(private readonly sourceLength: () => number) {}

  /** Whether the value still fits. The members named in `except` are counted elsewhere. */
  admits(value: unknown, depth = 0, except?: ReadonlySet<string>): boolean {
    return this.#add(value, depth, LIMITS.expansion + LIMITS.expansionFactor * this.sourceLength(), except);
  }

  #add(value: unknown, depth: number, limit: number, except?: ReadonlySet<string>): boolean {
    const line = LINE + INDENT * depth;
    this.#size += line;
    if (typeof value === "string") {
      this.#size += value.length;
      for (let at = value.indexOf("\n"); at >= 0; at = value.indexOf("\n", at + 1)) this.#size += line;
    } else if (typeof value === "object" && value !== null) {
      for (const key in value) {
        this.#size += key.length;
        if (!except?.has(key) && !this.#add(Reflect.get(value, key), depth + 1, limit)) return false;
      }
    }
    return this.#size <= limit;
  }
}

export const EXPANSION_LIMIT = `over the limit of ${LIMITS.expansion} characters plus ${LIMITS.expansionFactor} times the spec's size`;

export const TOO_EXPANSIVE = `written out, the spec is ${EXPANSION_LIMIT}; move what is repeated into components/schemas, and refer to it with $ref`;
