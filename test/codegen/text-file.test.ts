import fc from "fast-check";
import { expect, test } from "vitest";
import { readTextFile, TextFileError } from "../../codegen/lib/text-file.js";
import { project } from "./support.js";

test("every encoding and line ending gives the same text", () => {
  const file = project("");
  const line = fc.string({ unit: fc.constantFrom("a", " ", "é", "語", "😀", ":") });
  const encodings = {
    utf8: (text) => Buffer.from(text),
    le: (text) => Buffer.from(text, "utf16le"),
    be: (text) => Buffer.from(text, "utf16le").swap16(),
  };
  const saved = [
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("", "\uFEFF"),
    fc.constantFrom("utf8", "le", "be"),
  ];
  const property = fc.property(fc.array(line), ...saved, (lines, ending, mark, encoding) => {
    file.write("api.yaml", encodings[encoding](mark + ["#", ...lines].join(ending)));
    expect(readTextFile(file.spec, 10_000)).toBe(["#", ...lines].join("\n"));
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["a legacy code page", Buffer.from("a: 1\r\nb: caf\xe9\r\n", "latin1"), ":2: not valid UTF-8"],
  ["half a UTF-16 character", Buffer.from([0xff, 0xfe, 0x61]), ": not valid UTF-16"],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), ": not a text file"],
  ["one byte too many", "x".repeat(101), ": is too large (101 bytes; the limit is 100)"],
])("refuses %s", (_, bytes, cause) => {
  const { spec } = project(bytes);
  expect(() => readTextFile(spec, 100)).toThrow(spec + cause);
});

test("names a missing file and a folder", () => {
  const { folder } = project("");
  expect(() => readTextFile(`${folder}/none`, 1)).toThrow(new TextFileError(`${folder}/none: no such file`));
  expect(() => readTextFile(folder, 1)).toThrow("is a folder");
});
