// Each test file's process would spend a third of its start compiling the bundle, so V8's compiled code is kept.
// Node has `enableCompileCache` from 22.1, but that changes the whole process, and checks no owner.
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { basename, dirname, join } from "node:path";
import { cachedDataVersionTag, deserialize, serialize } from "node:v8";
import { Script } from "node:vm";
import { outside } from "../lib/outside.js";
import { readCached, sha256, trimCached, writeCached } from "../lib/user-cache.js";

const PREFIX = "code-";
/** One for each build of the package and version of Node that is in use. */
const FILES_KEPT = 8;

let unsaved: { name: string; scripts: Map<string, Script> } | undefined;

/** Runs a chunk as `require` would, and leaves it where `require` will find it. */
function runChunk(file: string, script: Script): void {
  const require = createRequire(file);
  const module = Object.assign(new Module(file), { filename: file });
  script.runInThisContext()(module.exports, require, module, file, dirname(file));
  require.cache[file] = Object.assign(module, { loaded: true });
}

/**
 * The build calls this at the top of a testing entry point, with the chunks that it is about to require, each after
 * those that it needs.
 */
export function loadChunks(folder: string, names: string[]): void {
  // Jest's sandbox has a loader of its own, and code run from here would land outside it.
  if (outside !== globalThis) return;
  let chunks: { file: string; source: string }[];
  try {
    const { cache } = createRequire(join(folder, "/"));
    const files = names.map((name) => join(folder, name)).filter((file) => !cache[file]);
    chunks = files.map((file) => ({ file, source: readFileSync(file, "utf8") }));
  } catch {
    // Another bundler has taken the files in.
    return;
  }
  if (chunks.length === 0) return;
  // V8 itself compares only the length of the source.
  const digests = chunks.map(({ source }) => sha256(source).toString("hex"));
  const name = PREFIX + sha256([process.version, cachedDataVersionTag(), folder, ...digests].join()).toString("hex");
  const kept = readCached(name);
  const compiled: Map<string, Buffer> = kept ? deserialize(kept) : new Map();
  const scripts = new Map<string, Script>();
  for (const { file, source } of chunks) {
    const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
    const script = new Script(wrapped, { filename: file, cachedData: compiled.get(basename(file)) });
    scripts.set(basename(file), script);
    runChunk(file, script);
  }
  if ([...scripts.values()].every((script) => script.cachedDataRejected === false)) return;
  unsaved = { name, scripts };
  process.once("exit", saveCompiledCode);
}

/** Best called after a stub has served, since V8 compiles a function when it first runs. */
export function saveCompiledCode(): void {
  if (!unsaved) return;
  const { name, scripts } = unsaved;
  unsaved = undefined;
  writeCached(name, () => serialize(new Map([...scripts].map(([file, script]) => [file, script.createCachedData()]))));
  trimCached(PREFIX, FILES_KEPT);
}
