import { BakeError, annotate, clip, codeOf, messageOf, positionOf } from "../../provider/text/error";

function spanOf(text, part) {
  const start = text.indexOf(part);
  return { source: { name: "file", text }, start, end: start + part.length };
}

test("an error with a span shows the line, with carets under the fault", () => {
  const error = new BakeError("unknown name", spanOf(`${"\n".repeat(13)}a = WRONG\r\nb = 2`, "WRONG"));
  expect(error.message).toBe("file:14:5: unknown name\n  14 | a = WRONG\n     |     ^^^^^");
  expect([error.name, error.reason]).toEqual(["BakeError", "unknown name"]);
});

test("an error without one is its reason", () => {
  expect(new BakeError("no such target").message).toBe("no such target");
});

test.each([
  ["carets stop at the line's end", "a = [1,\n2]", "[1,\n2]", "  1 | a = [1,\n    |     ^^^"],
  ["an empty span gets one caret", "a", "", "  1 | a\n    | ^"],
  ["tabs and escapes become spaces", "\ta\x1b[2Jb", "b", "  1 |  a [2Jb\n    |       ^"],
])("%s", (_, text, part, excerpt) => {
  expect(annotate("bad", spanOf(text, part)).replace(/.*\n/, "")).toBe(excerpt);
});

test("a long line is clipped round the fault, and a long reason at its end", () => {
  const [head, line, carets] = annotate("r".repeat(5000), spanOf(`${"a".repeat(5000)}X${"b".repeat(5000)}`, "X")).split(
    "\n",
  );
  expect(head).toMatch(/^file:1:5001: r{1000}…$/);
  expect(line).toMatch(/^ {2}1 \| …a{60}Xb{59}…$/);
  expect(carets.indexOf("^")).toBe(line.indexOf("X"));
});

test.each([
  [0, 1, 1],
  [2, 1, 3],
  [3, 2, 1],
  [6, 3, 1],
])("offset %i is line %i, column %i", (start, line, column) => {
  expect(positionOf({ source: { name: "file", text: "ab\ncd\n" }, start, end: start })).toEqual({ line, column });
});

test("clip leaves a text that fits", () => {
  expect([clip("abc", 3), clip("abcd", 3)]).toEqual(["abc", "abc…"]);
});

test("anything thrown has a message, and perhaps a code", () => {
  expect([new Error("a"), { message: "b" }, "c", undefined].map(messageOf)).toEqual(["a", "b", "c", "undefined"]);
  expect([{ code: "ENOENT" }, new Error("a"), undefined].map(codeOf)).toEqual(["ENOENT", undefined, undefined]);
});
