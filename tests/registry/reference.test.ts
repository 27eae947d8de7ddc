import fc from "fast-check";
import { canonicalTag, parseReference, registryOf } from "../../provider/registry/reference";
import { isBareName } from "../../provider/target/destination";
import { BakeError } from "../../provider/text/error";
import { seeded } from "../support/seeded";

const digest = `sha256:${"ab".repeat(32)}`;

test.each([
  ["alpine", { name: "alpine", registry: "docker.io", repository: "library/alpine" }],
  ["me/app:1.0", { name: "me/app", registry: "docker.io", repository: "me/app", tag: "1.0" }],
  ["index.docker.io/app", { name: "index.docker.io/app", registry: "docker.io", repository: "library/app" }],
  ["localhost/app", { name: "localhost/app", registry: "localhost", repository: "app" }],
  ["localhost:5000", { name: "localhost", registry: "docker.io", repository: "library/localhost", tag: "5000" }],
  ["Host/a__b--c.d", { name: "Host/a__b--c.d", registry: "host", repository: "a__b--c.d" }],
  [`[::1]:80/a/b:V_1@${digest}`, { name: "[::1]:80/a/b", registry: "[::1]:80", repository: "a/b", tag: "V_1", digest }],
])("parses %s", (text, reference) => {
  expect(parseReference(text)).toStrictEqual(reference);
});

test.each([
  ["", "it is empty"],
  ["server:", 'the tag after ":" is empty; is a variable unset?'],
  [":v1", "the repository is empty"],
  ["/app:v1", 'nothing stands on one side of a "/"'],
  ["r.test//app", 'nothing stands on one side of a "/"'],
  ["r.test/Me/app", "must be in lower case"],
  ["app:v1\n", "white space"],
  ["https://r.test/app", 'leave out the "https://"'],
  ["app:1.0+build", 'a tag cannot hold "+"'],
  ["app:-rc", 'a tag cannot start with "-"'],
  [`app:${"t".repeat(129)}`, "more than 128"],
  [`r.test/${"a".repeat(256)}`, "more than 255"],
  ["café", 'cannot hold "é"'],
  ["r.test/a/../b", "between letters or digits"],
  ["app:feature/login", '"app:feature" is not a host name'],
  ["app@sha256:abc", "64 hex digits"],
  ["ab".repeat(32), "an image's id"],
  ["a".repeat(1_000_000), "more than 1024"],
])("refuses bad name %#", (text, reason) => {
  expect(() => parseReference(text)).toThrow(reason);
});

test("the spellings of one tag are equal", () => {
  const spellings = ["app", "app:latest", "library/app", "docker.io/app", "registry-1.docker.io/library/app:latest"];
  expect(new Set(spellings.map(canonicalTag))).toEqual(new Set(["docker.io/library/app:latest"]));
  expect(canonicalTag("R.test/app:V1")).toBe("r.test/app:V1");
});

test("a bare name has no slash", () => {
  expect(["myapp:dev", "me/app", "localhost:5000/app"].map(isBareName)).toEqual([true, false, false]);
});

test.each([
  ["https://index.docker.io/v1/", "docker.io"],
  ["https://user:secret@R.test:5000", "r.test:5000"],
  [" r.test/team/app\n", "r.test"],
])("the address %j is the registry %s", (address, registry) => {
  expect(registryOf(address)).toBe(registry);
});

test("any text is a reference that can be written back, or our own error", () => {
  const pieces = [
    "a",
    "b0",
    "Z",
    "localhost",
    "r.test",
    ".",
    "_",
    "-",
    "/",
    "/",
    ":",
    ":5",
    "@",
    `@${digest}`,
    "[::1]",
  ];
  const unit = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 20 },
    fc.string({ unit: "binary", maxLength: 1 }),
  );
  let valid = 0;
  const property = fc.property(fc.string({ unit, maxLength: 7 }), (text) => {
    let parsed;
    try {
      parsed = parseReference(text);
    } catch (error) {
      return void expect(error).toBeInstanceOf(BakeError);
    }
    valid++;
    const { name, tag, repository } = parsed;
    expect(name + (tag ? `:${tag}` : "") + (parsed.digest ? `@${parsed.digest}` : "")).toBe(text);
    // Nothing in a name can change the address that it is put into.
    const path = `/v2/${repository}/manifests/${tag}`;
    expect(new URL(path, "http://r.test").pathname).toBe(path);
    expect(parseReference(`${name}:t`).repository).toBe(repository);
  });
  fc.assert(property, seeded(1000));
  expect(valid).toBeGreaterThan(seeded(1000).numRuns / 50);
});
