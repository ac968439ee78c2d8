import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { decodeText, TextFileError, tooLarge } from "./text-file.js";

/** `REV:path`. A revision may have a colon in braces, and `:0:path` names a stage of the index. A URL is none. */
const REVISION_AND_PATH = /^(?!\w+:\/\/|[a-z]:\\)(:[0-3]|(?:[^:{]|\{[^}]*\})*):(.+)$/i;

/** What `git cat-file` says in place of a file. */
const CAUSES = new Map([
  ["tree", "is a folder, not a file"],
  ["symlink", "is a link that leads out of the repository"],
  ["dangling", "is a link to nothing"],
  ["loop", "is a link that leads back to itself"],
]);

/** The files of the current folder's repository as one revision has them, by the paths that they would have on disk. */
export class Revision {
  readonly #top: string;
  /** Fixed once, so that a branch that moves meanwhile cannot mix two versions. */
  readonly #tree: string;
  /** The file that the argument names. */
  readonly file: string;

  /** Nothing, if the argument is a file on disk or does not read as `REV:path`. */
  static of(argument: string): Revision | undefined {
    const [, name, path] = argument.match(REVISION_AND_PATH) ?? [];
    return name === undefined || path === undefined || existsSync(argument) ? undefined : new Revision(name, path);
  }

  private constructor(
    private readonly name: string,
    path: string,
  ) {
    const argument = `${name}:${path}`;
    this.#top = resolve(git(argument, ["rev-parse", "--show-cdup"]).toString().trim());
    this.file = /^\.\.?\//.test(path) ? resolve(path) : resolve(this.#top, path);
    const isIndex = /^(:\d)?$/.test(name);
    const found = isIndex ? "" : git(argument, ["cat-file", "--batch-check"], `${name}\n`).toString();
    const tree = isIndex ? name : found.match(/^([\da-f]+) (commit|tag|tree) \d+\n$/)?.[1];
    if (tree === undefined) {
      const advice = "a shallow clone has to fetch it first, and a branch that is not checked out is origin/NAME";
      throw new TextFileError(`${argument}: no such file, and git knows no revision ${name}; ${advice}`);
    }
    this.#tree = tree;
  }

  nameOf(file: string): string {
    return `${this.name}:${this.#pathOf(file)}`;
  }

  read(file: string, maxBytes: number): string {
    const [name, path] = [this.nameOf(file), this.#pathOf(file)];
    if (/^\.\.(\/|$)/.test(path)) throw new TextFileError(`${name}: is outside the repository`);
    if (/[\n\r\0]/.test(path)) throw new TextFileError(`${name}: has a control character in its name`);
    const output = git(name, ["cat-file", "--batch", "--follow-symlinks"], `${this.#tree}:${path}\n`, maxBytes + 1024);
    const start = output.indexOf("\n") + 1;
    const [, type = "", size] = output.toString("utf8", 0, start).match(/^(?:[\da-f]+ )?(\w+) (\d+)\n$/) ?? [];
    if (type !== "blob") {
      const hint = `no such file in that revision (a path starts at the repository's top, unless it begins with ./)`;
      throw new TextFileError(`${name}: ${CAUSES.get(type) ?? hint}`);
    }
    if (Number(size) > maxBytes) throw new TextFileError(`${name}: ${tooLarge(Number(size), maxBytes)}`);
    return decodeText(name, output.subarray(start, -1));
  }

  #pathOf(file: string): string {
    return relative(this.#top, file).replaceAll(sep, "/");
  }
}

/** What users wrote goes to git's standard input, where it cannot count as an option. Output is cut at `maxBuffer`. */
function git(name: string, words: string[], input = "", maxBuffer = 65_536): Buffer {
  const { status, stdout, stderr, error } = spawnSync("git", words, { input, maxBuffer });
  if (status === 0 || stdout?.length >= maxBuffer) return stdout;
  const cause = stderr?.toString().split("\n", 1)[0] || `git cannot be run (${error?.message}); is it installed?`;
  throw new TextFileError(`${name}: is no file on disk, and cannot be read from git: ${cause}`);
}
