import { join } from "node:path";
import ts from "typescript";
import { root } from "./support.js";

export const STRICTEST = {
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  erasableSyntaxOnly: true,
  declaration: true,
  noEmit: true,
  skipLibCheck: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: ["node"],
  typeRoots: [join(root, "node_modules/@types")],
};

/** Parsing and binding the libraries' declarations is most of a small program's cost, so all programs share them. */
const libraries = new Map();

function programOf(files, options) {
  const host = ts.createCompilerHost(options);
  const parse = host.getSourceFile;
  host.getSourceFile = (file, ...rest) => {
    if (!file.includes("/node_modules/")) return parse(file, ...rest);
    const key = `${file} ${options.target} ${options.module}`;
    if (!libraries.has(key)) libraries.set(key, parse(file, ...rest));
    return libraries.get(key);
  };
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  return ts.createProgram(files, options, host);
}

/** The compiler's complaints. An `@ts-expect-error` that finds no error is one of them. */
export function compile(files, options = {}) {
  return ts
    .getPreEmitDiagnostics(programOf(files, { ...STRICTEST, ...options }))
    .map(({ file, start, messageText }) => {
      const line = file?.text.split("\n")[file.getLineAndCharacterOfPosition(start).line];
      return `${file?.fileName}: ${line?.trim()}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
    });
}
