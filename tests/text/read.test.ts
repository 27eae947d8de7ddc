import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { MAX_FILE_BYTES, decodeSource, readSource } from "../../provider/text/read";
import { scratch } from "../support/tree";

const text = "café: 🐳\r\n";

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
  ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("reads %s, and keeps its line ends", (_, bytes) => {
  expect(readSource(join(scratch({ "é.yaml": bytes }), "é.yaml"), "name")).toEqual({ name: "name", text });
});

test.each([
  ["Latin-1", Buffer.from("a\ncafé", "latin1"), "name:2:4: this byte is not valid UTF-8; save the file as UTF-8"],
  ["UTF-16 with no mark", Buffer.from("ab", "utf16le"), "name:1:2: a NUL byte"],
  ["UTF-32", Buffer.from("fffe000061000000", "hex"), "name:1:1: a NUL byte"],
  ["too much", Buffer.alloc(MAX_FILE_BYTES + 1, "a"), "name: the file is larger than the limit of 4 MiB"],
])("refuses %s", (_, bytes, message) => {
  expect(() => decodeSource(bytes, "name")).toThrow(message);
});

test.each([
  ["none", "cannot be read: no such file"],
  ["folder/file/below", "cannot be read: no such file"],
  ["folder", "cannot be read: it is a folder"],
  ["large", "the file is larger than the limit of 4 MiB"],
])("%s: %s", (name, reason) => {
  const root = scratch({ "folder/file": "", large: Buffer.alloc(MAX_FILE_BYTES + 1) });
  expect(() => readSource(join(root, name), name)).toThrow(`${name}: ${reason}`);
});

test("the null device is an empty file, also through a link", () => {
  const link = join(scratch(), ".env");
  symlinkSync("/dev/null", link);
  expect(["/dev/null", link].map((path) => readSource(path, "name").text)).toEqual(["", ""]);
});

test("no other device is read", () => {
  expect(() => readSource("/dev/zero", "zero")).toThrow("zero: cannot be read: it is a device");
});
