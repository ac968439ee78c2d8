/** "either" is foreign, but could be Java's as well as Python's. */
export type Dialect = "javascript" | "java" | "python" | "either";

const anyOf = (...all: RegExp[]): RegExp => new RegExp(all.map(({ source }) => source).join("|"));

/** Java's classes, in the forms that nobody writes for their meaning in JavaScript. Any other `[` in a class is itself. */
const JAVA_CLASS = anyOf(
  // [a-z&&[^q]]
  /\[[^[\]]+&&\[(?:\^?\[|[^[\]]+\](?:[^[\]]|\[[^[\]]*\])*\])/,
  // [[a-z]&&[^q]]
  /\[[^[\]]*\[[^[\]]+\]&&[[\\]/,
  // [\p{L}&&\p{Lu}]
  /\[[^[\]]*(?:\w-\w|\\[dDsSwW]|\\[pP]\{\w+\})&&(?:\w-\w|\\[dDsSwWpP])/,
  // [a-d[m-p]]
  /\[[^[\]]*(?:\[\^?(?:\w-\w)+\])+\]/,
);

/** `[[:alpha:]]`, and a class that begins with `]`, which JavaScript takes for the class's end. */
const FOREIGN_CLASS = anyOf(
  /\[[^[\]]*\[:[a-z]+:\].*\]/,
  /^(?:[^[]|\[(?!\^?\])[^\]]*\])*(?:\[\][^\]]*\]|\[\^\](?![*+?{])[^[]*\])/,
);

/** Outside Unicode mode, JavaScript takes these for plain letters. `\T` and a few others mean nothing else anywhere. */
const FOREIGN_ESCAPE = /\\(?:[aeghilmopyzACEG-IK-NP-RUVX-Z]|x\{[\da-fA-F]+\})/;

const JAVA_ESCAPE = /\\(?:[ehzHQRVpP]|[xk][{<])/;
const JAVA_GROUP = /\(\?(?:[a-z]*[dU]|<\w)|[^)]\(\?[a-z-]+\)|\(\?-\w+\)/;
const PYTHON_ESCAPE = /\\U/;
const PYTHON_GROUP = /\(\?(?:[P#]|[a-z]*a)|\{,\d*\}/;

/** Whose pattern this is. One that JavaScript compiles is JavaScript's, unless it has a construct that is plainly foreign. */
export function dialectOf(pattern: string): Dialect {
  // What is quoted or escaped is a character like any other.
  const bare = pattern.replace(/\\Q.*?(?:\\E|$)|\\[^A-Za-z]/gs, (text) => (text[1] === "Q" ? "\\Q" : "~"));
  const outside = bare.replace(/\[[^\]]*\]/g, "~");
  const hasJavaClass = JAVA_CLASS.test(bare);
  const isForeign =
    hasJavaClass ||
    // Newer versions of Node know (?i:...), but the output has to run on all of them.
    /\(\?[a-z-]+:|[^(|^]\{,\d+\}/.test(outside) ||
    (!compiles(pattern, "u") &&
      (!compiles(pattern, "") ||
        FOREIGN_CLASS.test(bare) ||
        FOREIGN_ESCAPE.test(bare.replace(/\\[pP]\{[\w=]+\}/g, (name) => (compiles(name, "u") ? "" : name)))));
  if (!isForeign) return "javascript";
  const isJava = hasJavaClass || JAVA_ESCAPE.test(bare) || JAVA_GROUP.test(outside);
  const isPython = PYTHON_ESCAPE.test(bare) || PYTHON_GROUP.test(outside);
  return isJava === isPython ? "either" : isJava ? "java" : "python";
}

export function compiles(pattern: string, flags: string): boolean {
  try {
    return new RegExp(pattern, flags) instanceof RegExp;
  } catch {
    return false;
  }
}
