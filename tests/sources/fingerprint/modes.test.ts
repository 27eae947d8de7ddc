import { chmodSync } from "node:fs";
import { join } from "node:path";
import { becameReadable, describeModes } from "../../../provider/sources/fingerprint/modes";
import { project, scan } from "../support";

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

test("the folders that --parents copies on the way count", async () => {
  const root = project(["FROM scratch", "COPY --parents a/b/f /"], ["a/b/f"]);
  for (const name of ["a/b", "a/b/f"]) chmodSync(join(root, name), 0o755);
  chmodSync(join(root, "a"), 0o700);
  const built = (await scan(root)).modes();
  chmodSync(join(root, "a"), 0o755);
  expect((await scan(root)).becameReadable(built)).toEqual(["a"]);
});

test("a list for `only` that leaves out nothing gives the same text", async () => {
  const names = Array.from({ length: 70 }, (_, i) => `d/f${i}`);
  const root = project(["FROM scratch", "COPY . /"], names);
  for (const name of ["Dockerfile", "d/f1"]) chmodSync(join(root, name), 0o600);
  const whole = (await scan(root)).modes();
  expect([whole, (await scan(root, {}, { only: { app: ["*"] } })).modes()]).toEqual([expect.any(String), whole]);
});

describe("of 20,000 files", () => {
  const all = Array.from({ length: 20_000 }, (_, i) => `src/file${i}`);
  const between = (from: number, to: number) => new Set(all.slice(from, to));
  const modesWith = (paths: Set<string>) => ({
    digest: paths.size > 0 ? `${paths.size} from ${[...paths][0]}` : undefined,
    unreadable: () => paths,
    all: () => all,
  });

  test.each([
    [between(0, 20_000), between(0, 0), ["20000 files"]],
    [between(0, 20_000), between(1, 20_000), ["1 file"]],
    [between(0, 5000), between(1, 5001), ["some files"]],
    [between(0, 5000), between(0, 5000), []],
    [between(0, 5000), between(0, 20_000), []],
    [between(0, 100), between(0, 10_000), []],
    [between(0, 100), between(1, 10_000), ["src/file0"]],
  ])("case %#", (built, now, expected) => {
    const text = describeModes(modesWith(built))!;
    expect(text.length).toBeLessThan(1000);
    expect(becameReadable(text, modesWith(now))).toEqual(expected);
  });
});

// This value is in users' state and tags.
test("the format is pinned", async () => {
  expect((await scanWith({ d: 0o700, "d/a": 0o600 })).modes()).toMatchInlineSnapshot(
    `"2:d957a6080ed2cae74ebd8329df86b503:gIAzZGBTgJipIyRMpAASiw=="`,
  );
});
