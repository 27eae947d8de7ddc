// The small notations: platforms, locations and wildcards.
import { isGit, isRemote, localPathOf } from "../../provider/target/location";
import { normalizePlatform, platformsOf } from "../../provider/target/platform";
import { matcherOf } from "../../provider/text/wildcard";

test.each([
  ["linux/aarch64", "linux/arm64"],
  ["Linux/ARM64/v8", "linux/arm64"],
  ["linux/arm64/9", "linux/arm64/v9"],
  ["linux/x86_64/v1", "linux/amd64"],
  ["linux/amd64/v3", "linux/amd64/v3"],
  ["linux/arm", "linux/arm/v7"],
  ["linux/arm/6", "linux/arm/v6"],
  ["linux/armel/v5", "linux/arm/v6"],
  ["i386", "linux/386"],
  ["macos/arm64", "darwin/arm64"],
  ["windows(10.0+b+a+b)/amd64", "windows(10.0+a+b)/amd64"],
  ["LOCAL", "local"],
])("the platform %s is %s", (written, normal) => expect(normalizePlatform(written)).toBe(normal));

test.each(["", "linux/", "amd65", "linux/*", "a/b/c/d", "windows(%z)/amd64"])("%j is no platform", (text) => {
  expect(() => normalizePlatform(text)).toThrow("is not a platform");
});

test("a target's platforms are split, normalised and listed once", () => {
  expect(platformsOf({ platforms: ["linux/aarch64,local", "linux/arm64"] })).toEqual(["linux/arm64", "local"]);
});

test.each([
  ["https://127.0.0.1/r.git#main:dir", true, true, undefined],
  ["https://127.0.0.1/r.git?ref=v1", true, true, undefined],
  ["http://127.0.0.1/r.tar#a.git", true, false, undefined],
  ["git@localhost:r", true, true, undefined],
  ["SSH://localhost/r", true, true, undefined],
  ["github.com/owner/r", true, true, undefined],
  ["./github.com/owner/r", false, false, "./github.com/owner/r"],
  ["cwd://a/../b/", false, false, "b"],
  ["target:a", false, false, undefined],
  ["oci-layout://./a", false, false, undefined],
])("the location %s", (location, remote, git, path) => {
  expect([isRemote(location), isGit(location), localPathOf(location)]).toEqual([remote, git, path]);
});

test.each([
  ["a*", "a", true],
  ["*-b*c", "a-b-bxc", true],
  ["*-b", "a-bc", false],
  ["a?", "a", false],
  ["[a-cx]", "x", true],
  ["[^a-c]", "b", false],
  ["[\\-]\\*", "-*", true],
  ["*", "team/app.v2", true],
  [`${"*a".repeat(50)}b`, "a".repeat(500), false],
])("the pattern %s on %s: %s", (pattern, name, expected) => expect(matcherOf(pattern)(name)).toBe(expected));

test.each(["[", "[]", "[^]", "[a-]", "[-a]", "a\\"])("%s is no pattern", (pattern) => {
  expect(() => matcherOf(pattern)).toThrow("malformed");
});
