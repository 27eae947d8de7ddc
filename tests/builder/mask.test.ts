import fc from "fast-check";
import { credentialsIn } from "../../provider/target/credentials";
import { maskOf } from "../../provider/text/mask";
import { seeded } from "../support/seeded";

test.each([
  [["hunter2"], "a hunter2 b hunter2", "a [secret] b [secret]"],
  [["abc"], "abc", "abc"],
  [["abcd12", "12wxyz"], "abcd12wxyz", "[secret]"],
  [["abcd", "abcdefgh"], "abcdefgh", "[secret]"],
  [["first\r\n  second\n}"], "second, first }", "[secret], [secret] }"],
  [["first\rsecond"], "second", "[secret]"],
  [['a"b\\c d'], '"a\\"b\\\\c d" a%22b%5Cc%20d', '"[secret]" [secret]'],
  [["hunter2"], "hun\x1b[1mter\x1b[0m2", "[secret]"],
  [["hunter2"], "\x1b[1mbold", "\x1b[1mbold"],
  [["cret"], "[secret] cret", "[secret] [secret]"],
  [["$&.*\ud800"], "$&.*\ud800", "[secret]"],
])("with %j, %j is %j", (secrets, text, masked) => {
  expect(maskOf(secrets)(text)).toBe(masked);
});

test("a secret is hidden wherever it stands, also in the Base64 of a longer text, and masking twice changes nothing", () => {
  const secret = fc.stringMatching(/^[A-Z0-9]{9,40}$/);
  const property = fc.property(fc.string(), secret, fc.string(), (before, hidden, after) => {
    const mask = maskOf([hidden]);
    const masked = mask(before + hidden + after);
    expect(masked).not.toContain(hidden);
    expect(mask(masked)).toBe(masked);
    expect(mask(btoa(before + hidden + after))).toContain("[secret]");
  });
  fc.assert(property, seeded(1000));
});

test.each([
  ["https://me:p%40ss@git.test/a.git", ["me:p%40ss", "p%40ss", "p@ss"]],
  ["https://token@git.test/a.git", ["token"]],
  ["https://token:x-oauth-basic@git.test/a.git", ["token:x-oauth-basic", "token"]],
  ["ssh://git@git.test/a.git", []],
  [[{ type: "gha", scope: "main", token: "jwt" }], ["jwt"]],
  [[{ type: "azblob", secret_access_key: "key" }], ["key"]],
])("the credentials in %j are %j", (value, found) => {
  expect(credentialsIn(value)).toEqual(found);
});
