import { statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { isRecord, own } from "../runtime/shared/contract.js";
import { TextFileError } from "../text-file.js";
import { Source, type SpecError } from "./source.js";

/** Changes whenever the file is saved, replaced or removed. */
export function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "absent";
  }
}

/** The files of one spec, each read once. */
export class Files {
  /** Every file that was asked for, readable or not, with its version from just before it was read. */
  readonly versions = new Map<string, string>();
  readonly #sources = new Map<string, Source>();

  open(file: string): Place {
    const path = resolve(file);
    if (!this.versions.has(path)) this.versions.set(path, versionOf(path));
    const source = this.#sources.get(path) ?? new Source(file);
    this.#sources.set(path, source);
    return new Place(this, source, [], source.value);
  }

  flaws(): SpecError[] {
    return [...this.#sources.values()].flatMap((source) => [...source.flaws.values()]);
  }
}

/** A value of the spec that knows where it was written. */
export class Place {
  constructor(
    private readonly files: Files,
    readonly source: Source,
    readonly path: readonly string[],
    readonly value: unknown,
  ) {}

  /** The same for every way of reaching this place. */
  get id(): string {
    return JSON.stringify([this.source.file, this.path]);
  }

  get key(): string {
    return this.path.at(-1) ?? "";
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
    // What is inside a flawed value is not absent but unknown, so it has the same flaw.
    return new Place(this.files, this.source, [...this.path, String(key)], typeof value === "symbol" ? value : child);
  }

  /** The places that hold this one, outermost first. */
  ancestors(): Place[] {
    let place = this.files.open(this.source.file);
    return this.path.map((key) => {
      const holder = place;
      place = place.at(key);
      return holder;
    });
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
    const quoted = `$ref ${JSON.stringify(reference)}`;
    if (/^([a-z][a-z\d+.-]+:|[/\\]{2})/i.test(decode(reference))) {
      throw this.error(`${quoted} is remote, and nothing is fetched; save it beside the spec and refer to the file`);
    }
    const [file = "", pointer = ""] = reference.split(/#(.*)/s, 2).map(decode);
    if (pointer !== "" && !pointer.startsWith("/")) throw this.error(`${quoted} must have a JSON pointer after "#"`);
    let place: Place;
    try {
      const base = this.source.file;
      place = this.files.open(file === "" ? base : isAbsolute(file) ? file : join(dirname(base), file));
    } catch (error) {
      throw error instanceof TextFileError ? this.error(`${quoted} cannot be followed: ${error.message}`) : error;
    }
    for (const key of pointer.split("/").slice(1)) place = place.at(key.replaceAll("~1", "/").replaceAll("~0", "~"));
    if (place.value === undefined) throw this.error(`${quoted} points to nothing`);
    return place;
  }

  /** This place, or the end of its chain of references. */
  resolved(): Place {
    const seen = new Set<string>();
    let place: Place = this;
    while (place.at("$ref").value !== undefined) {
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
