import { chmodSync } from "node:fs";
import { join } from "node:path";
import { becameReadable, describeModes } from "../../provider/sources/modes";
import { project, scan } from "./support";

const FILES = ["d/a", "d/b", "fixed", "unread"];

/** Under a umask of 022, but for these modes. */
function scanWith(modes: Record<string, number>) {
  const root = project(["FROM scratch", "COPY d /d", "COPY --chmod=644 fixed /"], FILES);
  const usual = { d: 0o755, ...Object.fromEntries(FILES.map((name) => [name, 0o644])) };
  for (const [name, mode] of Object.entries({ ...usual, ...modes })) chmodSync(join(root, name), mode);
  return scan(root);
}

test.each([{}, { "d/a": 0o664 }, { fixed: 0o600, unread: 0o600, Dockerfile: 0o600, ".": 0o700 }])(
  "with %j all that reaches the image is readable",
  async (modes) => expect((await scanWith(modes)).modes()).toBeUndefined(),
);

test("the same modes give the same text in another folder, and leave the fingerprint alone", async () => {
  const [one, other, third] = await Promise.all([{ "d/a": 0o600 }, { "d/a": 0o640 }, { "d/b": 0o600 }].map(scanWith));
  expect(one.modes()).toBe(other.modes());
  expect(one.modes()).not.toBe(third.modes());
  expect(one.fingerprint).toBe(third.fingerprint);
});

test.each([
  [{ "d/a": 0o600 }, {}, ["d/a"]],
  [{ "d/a": 0o600 }, { "d/b": 0o600 }, ["d/a"]],
  [{ d: 0o754 }, {}, ["d"]],
  [{ "d/a": 0o600 }, { "d/a": 0o600 }, []],
  [{ "d/a": 0o600 }, { "d/a": 0o600, "d/b": 0o600, d: 0o700 }, []],
  [{}, { "d/a": 0o600 }, []],
])("built with %j and now %j, %j became readable", async (built, now, expected) => {
  expect((await scanWith(now)).becameReadable((await scanWith(built)).modes())).toEqual(expected);
});

describe("of 20,000 files", () => {
  const all = Array.from({ length: 20_000 }, (_, i) => `src/file${i}`);
  const between = (from: number, to: number) => new Set(all.slice(from, to));

  test.each([
    [between(0, 20_000), between(0, 0), ["20000 files"]],
    [between(0, 20_000), between(1, 20_000), ["1 file"]],
    [between(0, 5000), between(1, 5001), ["some files"]],
    [between(0, 5000), between(0, 5000), []],
    [between(0, 5000), between(0, 20_000), []],
    [between(0, 100), between(0, 10_000), []],
    [between(0, 100), between(1, 10_000), ["src/file0"]],
  ])("case %#", (built, now, expected) => {
    const text = describeModes(built)!;
    expect(text.length).toBeLessThan(1000);
    expect(becameReadable(text, now, all)).toEqual(expected);
  });
});

// This value is in users' state and tags.
test("the format is pinned", () =>
  expect(describeModes(new Set(["a", "é/b"]))).toMatchInlineSnapshot(
    `"2:608029914cc9d13182016f6748a78024:IAIgIiRNOoegkiMSRCXAKQ=="`,
  ));
