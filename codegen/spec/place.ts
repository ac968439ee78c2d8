import { dirname, isAbsolute, join, resolve } from "node:path";
import type { Revision } from "../lib/git-revision.js";
import { readTextFile, TextFileError } from "../lib/text-file.js";
import { versionOf } from "../lib/watch.js";
import { cached } from "../runtime/shared/cached.js";
import { isRecord, own } from "../runtime/shared/contract.js";
import { LIMITS } from "./limits.js";
import { Source, type SpecError } from "./source.js";

/** The files of one spec, each read once. */
export class Files {
  /** Every file that was asked for, readable or not, with its version from just before it was read. */
  readonly versions = new Map<string, string>();
  /** Where each reference leads, by the file that it is in. Nothing, while it is being followed. */
  readonly targets = new Map<string, Place | undefined>();
  readonly #roots = new Map<string, Place>();
  #length = 0;

  /** With a revision, nothing is read from disk. */
  constructor(private readonly revision?: Revision) {}

  open(file: string): Place {
    const path = resolve(file);
    const { revision } = this;
    if (!revision && !this.versions.has(path)) this.versions.set(path, versionOf(path));
    return cached(this.#roots, path, () => {
      const text = revision?.read(file, LIMITS.bytes) ?? readTextFile(file, LIMITS.bytes);
      const source = new Source(file, revision?.nameOf(file) ?? file, text);
      this.#length += source.length;
      return new Place(this, source, source.value);
    });
  }

  /** The characters of all that have been read. */
  get length(): number {
    return this.#length;
  }

  flaws(): SpecError[] {
    return [...this.#roots.values()].flatMap(({ source }) => [...source.flaws.values()]);
  }
}

/** A value of the spec that knows where it was written. */
export class Place {
  #id: string | undefined;

  constructor(
    private readonly files: Files,
    readonly source: Source,
    readonly value: unknown,
    readonly holder?: Place,
    readonly key = "",
    /** Where it was written, if a conversion has moved it. */
    private readonly origin?: Place,
  ) {}

  /** The same for every way of reaching this place. */
  get id(): string {
    if (this.origin) return this.origin.id;
    this.#id ??= this.holder ? `${this.holder.id}/${this.key.length}:${this.key}` : `${this.source.file}\0`;
    return this.#id;
  }

  get path(): string[] {
    return this.origin?.path ?? (this.holder ? [...this.holder.path, this.key] : []);
  }

  error(cause: string): SpecError {
    return this.source.flaws.get(this.value) ?? this.source.errorAt(this.path, cause);
  }

  /** The first flaw in this value or anywhere inside it. */
  flaw(): SpecError | undefined {
    const { flaws } = this.source;
    const values = flaws.size > 0 ? [this.value] : [];
    for (const value of values) {
      if (flaws.has(value)) return flaws.get(value);
      if (typeof value === "object" && value !== null) for (const item of Object.values(value)) values.push(item);
    }
    return undefined;
  }

  at(key: string | number): Place {
    const { value } = this;
    const child = Array.isArray(value) ? value[Number(key)] : isRecord(value) ? own(value, String(key)) : undefined;
    if (child instanceof Place) return new Place(this.files, child.source, child.value, this, String(key), child);
    // What is inside a flawed value is not absent but unknown, so it has the same flaw.
    return new Place(this.files, this.source, typeof value === "symbol" ? value : child, this, String(key));
  }

  /** This place with a converted value, whose problems are still reported here. It may hold places of the original. */
  holding(value: unknown): Place {
    return new Place(this.files, this.source, value, this.holder, this.key, this.origin);
  }

  /** A value that gives this problem to whoever reads it. */
  flawed(problem: SpecError): symbol {
    const marker = Symbol(problem.reason);
    this.source.flaws.set(marker, problem);
    return marker;
  }

  /** The places that hold this one, outermost first. */
  ancestors(): Place[] {
    return this.holder ? [...this.holder.ancestors(), this.holder] : [];
  }

  /** The members of a mapping, which may be absent. */
  members(): Place[] {
    if (this.value === undefined) return [];
    if (!isRecord(this.value)) throw this.error(`${this.#name} must be a mapping`);
    return Object.keys(this.value).map((key) => this.at(key));
  }

  /** The items of a list, which may be absent. */
  items(): Place[] {
    if (this.value === undefined) return [];
    if (!Array.isArray(this.value)) throw this.error(`${this.#name} must be a list`);
    return this.value.map((_, index) => this.at(index));
  }

  text(): string {
    if (typeof this.value !== "string") throw this.error(`${this.#name} must be a string`);
    return this.value;
  }

  /** The place that this reference names. Only local files are ever opened. */
  follow(reference: string = this.text()): Place {
    const { targets } = this.files;
    const id = `${this.source.file}\0${reference}`;
    const known = targets.get(id);
    if (known) return known;
    if (targets.has(id)) throw this.error("this $ref leads back to itself");
    targets.set(id, undefined);
    try {
      const target = this.#find(reference);
      targets.set(id, target);
      return target;
    } catch (error) {
      targets.delete(id);
      throw error;
    }
  }

  #find(reference: string): Place {
    const quoted = `$ref ${JSON.stringify(reference)}`;
    const [address = "", pointer = ""] = reference.split(/#(.*)/s, 2).map(decode);
    // OpenAPI 3.2 lets a document name itself.
    const file = isRecord(this.source.value) && address === this.source.value.$self ? "" : address;
    if (/^([a-z][a-z\d+.-]+:|[/\\]{2})/i.test(file)) {
      throw this.error(`${quoted} is remote, and nothing is fetched; save it beside the spec and refer to the file`);
    }
    if (pointer !== "" && !pointer.startsWith("/")) throw this.error(`${quoted} must have a JSON pointer after "#"`);
    let place: Place;
    try {
      const base = this.source.file;
      place = this.files.open(file === "" ? base : isAbsolute(file) ? file : join(dirname(base), file));
    } catch (error) {
      throw error instanceof TextFileError ? this.error(`${quoted} cannot be followed: ${error.message}`) : error;
    }
    for (const step of pointer.split("/").slice(1)) {
      const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
      // Bundlers write pointers that pass through another reference. A property named $ref is none.
      place = place.resolved((each) => each.at(key).value !== undefined || isRecord(each.at("$ref").value)).at(key);
    }
    if (place.value === undefined) throw this.error(`${quoted} points to nothing`);
    return place;
  }

  /** This place, or the end of its chain of references, or the first place on it that `isEnd`. */
  resolved(isEnd?: (place: Place) => boolean): Place {
    if (this.at("$ref").value === undefined) return this;
    const seen = new Set<string>();
    let place: Place = this;
    while (place.at("$ref").value !== undefined && !isEnd?.(place)) {
      if (seen.has(place.id)) throw this.at("$ref").error("this $ref leads back to itself");
      seen.add(place.id);
      place = place.at("$ref").follow();
    }
    return place;
  }

  get #name(): string {
    return this.path.length === 0 ? "the file" : /^\d+$/.test(this.key) ? this.path.slice(-2).join("/") : this.key;
  }
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
