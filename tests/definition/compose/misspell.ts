// Compose files and env files with a few random slips, of which Docker's tools forgive many.
import fc from "fast-check";

const FILE = `x-common: &common
  A: one two
  B: "\${FROM_FILE:-none}"
services:
  web:
    image: 127.0.0.1:1/web:1
    command: [wget, -q, "-O", x]
    env_file: [svc.env]
    environment:
    - E=1
    build:
      context: ./app
      target: 'prod'
      args:
        <<: *common
        C: |
          line

           more
        D: >-
          folded
          text
        E:
        FROM_SERVICE:
      labels: {a: b, "c": 1.50,
        d: &d true}
      tags:
        - 127.0.0.1:1/web:2 # next
`;

const SIGNS = [
  ": ",
  ":",
  "- ",
  "-",
  "? ",
  "?",
  "\n",
  "\n      ",
  " ",
  "\t",
  "[",
  "]",
  "{",
  "}",
  ",",
  "#",
  " #",
  '"',
  "'",
];
const MORE_SIGNS = [
  "\\",
  "\\'",
  "&x ",
  "*d",
  "! ",
  "!!str ",
  "|",
  ">",
  "%",
  "@",
  "$",
  "\r",
  "\r\n",
  "\xa0",
  "\u2028",
  "\n---\n",
];
const VALUES = [
  "",
  "~",
  '""',
  "0",
  "-0",
  "1e3",
  "0x_1F",
  "true",
  "no",
  "2024-01-02",
  "[]",
  "{}",
  "[~]",
  "[1]",
  "[a]",
  "{a: ~}",
];
const ENV_PIECES = [
  "FROM_FILE",
  "FROM_SERVICE",
  "\nFROM_FILE=",
  "\nFROM_SERVICE=",
  "=",
  ":",
  "export ",
  "\n",
  "\r",
  " ",
  "\t",
];
const ENV_SIGNS = [
  "#",
  " #",
  '"',
  "'",
  "\\",
  "\\n",
  "$",
  "${E}",
  "x",
  "1",
  "\xe9",
  "\xc3\xa9",
  "\xc2\xa0",
  "\xef\xbb\xbf",
  "\f",
];

/** Puts a sign anywhere, in place of up to two characters. */
const slip = fc
  .tuple(fc.nat(), fc.constantFrom(0, 0, 1, 2), fc.constantFrom("", ...SIGNS, ...MORE_SIGNS))
  .map(([place, length, sign]) => (text) => {
    const at = place % text.length;
    return text.slice(0, at) + sign + text.slice(at + length);
  });

/** Gives one key a value of another type. */
const retype = fc.tuple(fc.nat(), fc.constantFrom(...VALUES)).map(([place, value]) => (text) => {
  const keys = [...text.matchAll(/^( *)[\w<-]+:/gm)];
  const { 0: key, 1: indent, index } = keys[place % keys.length];
  const rest = text.slice(index + key.length).replace(new RegExp(`^.*(\\n(${indent}[ -].*|$))*`, "my"), "");
  return `${text.slice(0, index)}${key} ${value}${rest}\n`;
});

const envFile = fc
  .array(fc.constantFrom(...ENV_PIECES, ...ENV_SIGNS), { maxLength: 5 })
  .map((pieces) => Buffer.from(`FROM_FILE=a\nFROM_SERVICE=${pieces.join("")}`, "latin1"));

export const misspelt = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.oneof(slip, slip, retype).map((change) => ({ "compose.yaml": change(FILE), "svc.env": "" })),
  },
  { weight: 1, arbitrary: envFile.map((bytes) => ({ "compose.yaml": FILE, ".env": bytes, "svc.env": bytes })) },
);
