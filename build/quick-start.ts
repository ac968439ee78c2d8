// What the build does so that a process has less to read and compile before its first stub answers.
import { join, posix } from "node:path";
import type { Plugin, RenderedChunk } from "rolldown";
import { root } from "./entries.js";

const CODE_CACHE = "chunks/code-cache.cjs";
const ON_DEMAND = "on-demand:";
const LAZY_ICONV = "\0lazy-iconv";

/** For the argument of a `require` in a function: the module goes in a file of its own, which only that call reads. */
export const onDemand = (name: string, id: string): string => JSON.stringify(`${ON_DEMAND}${name}:${id}`);

/** The chunks that `name` requires as it loads, each after those that it needs. */
function importsOf(name: string, chunks: Record<string, RenderedChunk>): string[] {
  const direct = chunks[name]?.imports.filter((each) => each in chunks) ?? [];
  return [...new Set(direct.flatMap((each) => [...importsOf(each, chunks), each]))];
}

export const quickStart: Plugin = {
  name: "quick-start",
  buildStart() {
    this.emitFile({ type: "chunk", id: join(root, "server/testing/code-cache.ts"), fileName: CODE_CACHE });
  },
  resolveId: {
    filter: { id: /^(iconv-lite$|on-demand:)/ },
    handler(id, importer) {
      if (!id.startsWith(ON_DEMAND)) return importer ? LAZY_ICONV : undefined;
      const [, name, ...target] = id.split(":");
      this.emitFile({ type: "chunk", id: target.join(":"), fileName: `chunks/${name}.cjs` });
      return { id: `./${name}.cjs`, external: "absolute" };
    },
  },
  load: {
    filter: { id: /^.lazy-iconv$/ },
    // Express loads these tables of character sets, which the skeleton never asks it to use.
    handler: () =>
      `module.exports = new Proxy({}, { get: (_, key) => require(${onDemand("iconv", "iconv-lite")})[key] });`,
  },
  renderChunk(code, { fileName, isEntry, exports }, _options, { chunks }) {
    if (!isEntry || exports.length === 0 || !fileName.startsWith("server/testing/")) return undefined;
    const up = posix.relative(posix.dirname(fileName), ".");
    const names = importsOf(fileName, chunks);
    const load = `require("${up}/${CODE_CACHE}").loadChunks(require("node:path").join(__dirname, "${up}"), ${JSON.stringify(names)});`;
    return code.replace(/^(const \w+ = )?require\(/m, (first) => `${load}\n${first}`);
  },
};
