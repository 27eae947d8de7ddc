// Whatever the text, the only outcomes are a result or our own error.
import fc from "fast-check";
import { reachableInstructions } from "../../provider/dockerfile/reachable";
import { expandWord } from "../../provider/dockerfile/expand";
import { parseDockerfile } from "../../provider/dockerfile/parse";
import { traceEachPlatform } from "../../provider/dockerfile/platforms";
import { readIgnoreFile } from "../../provider/dockerfile/ignore/ignore";
import { bytesOf, textOf } from "../../provider/text/go-text";
import { wildcardPattern, type Pattern } from "../../provider/dockerfile/ignore/pattern";
import { BakeError } from "../../provider/text/error";
import { runs, seed } from "./support";

const settings = { seed, numRuns: runs(1000) };

function textFrom(pieces: string[], maxLength = 14) {
  const piece = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...pieces) },
    fc.string({ unit: "binary", maxLength: 1 }),
  );
  return fc.array(piece, { maxLength, size: "max" }).map((parts) => parts.join(""));
}

function survives(work: () => unknown): void {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(BakeError);
  }
}

const WORD = [
  "$A",
  "${",
  "${A",
  "$TARGETARCH",
  "}",
  ":-",
  ":+",
  ":?",
  "#",
  "%",
  "/",
  "//",
  "*",
  "?",
  "'",
  '"',
  "\\",
  "`",
  "a",
  "\udc80",
];
const LINE = [
  ...WORD,
  " ",
  " ",
  "\t",
  "\r",
  "\n",
  "=",
  ",",
  "[",
  "]",
  '["a"]',
  "<<A",
  "<<-",
  "\nA",
  " AS a",
  "--",
  "--from=",
  "--mount=",
  "src=",
  "0",
  "A=a",
];
const PATTERN = [
  "a",
  "b",
  "/",
  "/",
  "*",
  "**",
  "?",
  "[",
  "]",
  "[ab]",
  "[^a]",
  "^",
  "-",
  "\\",
  "!",
  ".",
  "(",
  "{2}",
  "|",
  "$",
  "\udc80",
];

test("a word", () => {
  fc.assert(
    fc.property(textFrom(WORD), (word) =>
      survives(() => expandWord(word, (name) => (name === "A" ? "a/a" : undefined))),
    ),
    settings,
  );
});

test("a Dockerfile", () => {
  const keyword = fc.constantFrom(
    "FROM a",
    "FROM ",
    "ARG ",
    "ENV ",
    "COPY ",
    "ADD ",
    "RUN ",
    "ONBUILD ",
    "ONBUILD COPY ",
    "# escape=",
  );
  const lines = fc.array(
    fc.tuple(keyword, textFrom(LINE, 6)).map((parts) => parts.join("")),
    { maxLength: 5 },
  );
  fc.assert(
    fc.property(lines, fc.nat(5), (lines, start) =>
      survives(() => {
        const file = parseDockerfile({
          name: "Dockerfile",
          text: lines.toSpliced(start % 2, 0, "FROM scratch AS a").join("\n"),
        });
        reachableInstructions(
          file,
          traceEachPlatform(file, { args: new Map(), budget: { steps: 10_000 }, contextFor: () => undefined }, [])
            .traces,
        );
      }),
    ),
    settings,
  );
});

test.each<[string, (text: string) => Pattern[]]>([
  ["an ignore pattern", (text) => readIgnoreFile({ name: ".dockerignore", text }).filter],
  ["a wildcard", (text) => [wildcardPattern(text)]],
])("%s reaches every folder in which it matches", (_, compile) => {
  const paths = fc.array(fc.array(fc.constantFrom("a", "b", "ab"), { minLength: 2, maxLength: 4 }), {
    minLength: 20,
    maxLength: 20,
  });
  fc.assert(
    fc.property(textFrom(PATTERN, 6), paths, (text, paths) =>
      compile(text).every((pattern) =>
        paths.every(
          (names) =>
            !pattern.matches(names.join("/")) ||
            names.every((_, depth) => depth === 0 || pattern.reaches(names.slice(0, depth).join("/"))),
        ),
      ),
    ),
    settings,
  );
});

test("any bytes survive the way to text and back", () => {
  const bytes = fc
    .array(fc.oneof(fc.nat(255), fc.constantFrom(0xc3, 0xa9, 0xed, 0xb2, 0x80, 0xf0, 0x9f, 0x92)))
    .map((list) => Buffer.from(list));
  fc.assert(
    fc.property(bytes, (bytes) => Buffer.from(bytesOf(textOf(bytes))).equals(bytes)),
    settings,
  );
});
