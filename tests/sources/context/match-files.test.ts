import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { filterOf, judge, AT_ROOT } from "../../../provider/dockerfile/ignore/ignore";
import { wildcardPattern } from "../../../provider/dockerfile/ignore/pattern";
import { writeTree } from "../../support/tree";
import { project, scan } from "../support";

const copying = (source: string) => ["FROM scratch", `COPY ${source} /`];
afterEach(() => jest.restoreAllMocks());

test.each([
  ["**.js", "d/a.js", true],
  ["d/**.js", "d/abc.js", false],
  ["d/**.js", "d/e/.js", true],
  ["foo**", "food/x", true],
  ["**/a/**", "x/a/b/c", true],
  ["[!a]", "!", true],
  ["[!a]", "b", false],
  ["a[^x]b", "a/b", true],
  ["?", "😀", true],
  ["^a", "^a", true],
  ["\\d*", "1", true],
  ["[[:alpha:]]", "a", true],
  ["[\\]]", "]", true],
  [`${"*a".repeat(30)}*b`, "a".repeat(200), false],
])("the ignore pattern %s on %.20s: %s", (pattern, path, matched) => {
  expect(judge(filterOf([pattern]), path, AT_ROOT).matched).toBe(matched);
});

test.each([
  ["**", "a/b", false],
  ["[a-c][^a-c]", "bd", true],
  ["[\\]-]", "]", false],
  ["[\\]\\-]", "-", true],
  ["[*]", "*", true],
  ["\\d*", "d", true],
  ["[a", "[a", false],
  ["{a,b}*", "a", false],
])("the wildcard %s on %s: %s", (pattern, path, matches) =>
  expect(wildcardPattern(pattern).matches(path)).toBe(matches),
);

describe("an ignore file", () => {
  const FILES = { "d/x": "", "d/y": "", "d/keep/x.log": "" };
  const ALL = Object.keys(FILES).sort();

  test.each([
    ["**/*.log\n!d/keep", ["d/x", "d/y"]],
    ["d\n!d/x\nd", ["d/x"]],
    ["d\n!*/x", ["d/x"]],
    ["\ufeffd/x\r\n d/keep/ \r\n", ["d/y"]],
  ])("of %j leaves %j", async (text, read) => {
    expect((await scan(project(copying("d"), { ...FILES, ".dockerignore": text }))).read).toEqual(read);
  });

  test.each(
    [
      ["d/x\n[", '.dockerignore:2: "[" is not a valid pattern'],
      ["d/x\n!", '.dockerignore:2: "!" needs a pattern'],
      ["d/x\n".repeat(10_001), "limit of 10000"],
      [Buffer.from("\ufeffd/x\n", "utf16le"), "UTF-16"],
      ["d/x\rd/y\r", "does not end a line at CR"],
      [Buffer.from("# café\nd/é", "latin1"), ".dockerignore:2: this pattern is not UTF-8"],
    ].map(([text, note]) => [note, text]),
  )("ignores nothing with the note %s", async (note, text) => {
    const sources = await scan(project(copying("d"), { ...FILES, ".dockerignore": text }));
    expect(sources).toMatchObject({ read: ALL, notes: [expect.stringContaining(note as string)] });
  });

  test("that is a link out of the context means nothing", async () => {
    const root = project(copying("x"), { ...FILES, rules: "x" }, { "d/.dockerignore": "../rules" });
    expect((await scan(root, { context: "d", dockerfile: "../Dockerfile" })).read).toEqual(["d/x"]);
  });

  test("of the Dockerfile's own replaces the context's even when it is empty", async () => {
    expect(
      (await scan(project(copying("d"), { ...FILES, ".dockerignore": "d/x", "Dockerfile.dockerignore": "" }))).read,
    ).toEqual(ALL);
  });
});

describe("a change counts", () => {
  const at = (root: string, name: string) => join(root, "d", name);

  test.each<[string, boolean, (root: string) => void]>([
    ["to content", true, (root) => fs.writeFileSync(at(root, "f"), "2")],
    ["to the executable bit", true, (root) => fs.chmodSync(at(root, "f"), 0o755)],
    ["to the setuid bit", true, (root) => fs.chmodSync(at(root, "f"), 0o4644)],
    ["to a name", true, (root) => fs.renameSync(at(root, "f"), at(root, "g"))],
    ["to a link's text", true, (root) => (fs.rmSync(at(root, "l")), fs.symlinkSync("./f", at(root, "l")))],
    ["that is an empty folder", true, (root) => fs.mkdirSync(at(root, "new"))],
    ["that is a folder of ignored files", true, (root) => writeTree(root, { "d/new/a.log": "" })],
    ["that is an ignored file", false, (root) => writeTree(root, { "d/a.log": "" })],
    ["to the ignore file that selects the same", false, (root) => writeTree(root, { ".dockerignore": "d/*.log" })],
    ["to a time", false, (root) => fs.utimesSync(at(root, "f"), 1, 1)],
    ["to the umask", false, (root) => fs.chmodSync(at(root, "f"), 0o660)],
  ])("%s: %s", async (_, counts, change) => {
    const root = project(copying("d"), { "d/f": "1", ".dockerignore": "**/*.log" }, { "d/l": "f" });
    const before = await scan(root);
    change(root);
    expect((await scan(root)).fingerprint !== before.fingerprint).toBe(counts);
  });

  test("not to a mode that --chmod replaces", async () => {
    const root = project(copying("--chmod=755 f"), ["f"]);
    const before = await scan(root);
    fs.chmodSync(join(root, "f"), 0o755);
    expect((await scan(root)).fingerprint).toBe(before.fingerprint);
  });
});

describe("odd files", () => {
  test("sockets, pipes and links to nowhere or in a circle are listed, not opened", async () => {
    const root = project(
      copying("d d/ping d/nowhere d/pipe"),
      {},
      { "d/ping": "pong", "d/pong": "ping", "d/nowhere": "gone" },
    );
    execFileSync("mkfifo", [join(root, "d/pipe")]);
    const server = createServer().listen(join(root, "d/socket"));
    const { read } = await scan(root).finally(() => server.close());
    expect(read).toEqual(["d/nowhere", "d/ping", "d/pipe", "d/pong", "d/socket"]);
  });

  test("names that are not UTF-8 are told apart and read", async () => {
    const root = project(copying("d"), ["d/a"]);
    const named = (byte: number) => Buffer.concat([Buffer.from(`${root}/d/é`), Buffer.of(byte)]);
    const seen = new Set();
    for (const change of [
      () => fs.writeFileSync(named(0xfe), "1"),
      () => fs.writeFileSync(named(0xfe), "2"),
      () => fs.renameSync(named(0xfe), named(0xff)),
    ]) {
      change();
      seen.add((await scan(root)).fingerprint);
    }
    expect(seen.size).toBe(3);
  });

  test("a link with `..` after another link leads to both places", async () => {
    const root = project(copying("l"), ["f", "x/f", "x/y/g", "other"], { l: "m/../f", m: "x/y" });
    expect((await scan(root)).read).toEqual(["f", "l", "m", "x/f"]);
  });

  test("a Windows path is read with slashes too", async () => {
    expect((await scan(project(["# escape=`", "FROM scratch", "COPY d\\f C:\\app\\"], ["d/f", "d/g"]))).read).toEqual([
      "d/f",
    ]);
  });
});

describe("the disk", () => {
  test("is not touched where the build does not read", async () => {
    const files = {
      "a/f": "",
      "a/skip/f": "",
      "a/f.log": "",
      "b/g": "",
      "c/x/f.txt": "",
      "c/x/deep/f.txt": "",
      "web/f": "",
      "top.md": "",
    };
    const root = project(["FROM scratch", "COPY a *.md /", "COPY --parents c/*/*.txt /"], {
      ...files,
      ".dockerignore": "a/skip\n**/*.log\nb\n!b/*/h",
    });
    const [opened, listed] = [jest.spyOn(fs, "openSync"), jest.spyOn(fs, "readdirSync")];
    await scan(root);
    const pathsOf = (spy) =>
      spy.mock.calls
        .map(([path]) => String(path))
        .filter((path) => path.startsWith(root))
        .map((path) => path.slice(root.length));
    expect(pathsOf(opened).filter((path) => !/docker/i.test(path))).toEqual(["/a/f", "/top.md", "/c/x/f.txt"]);
    expect(pathsOf(listed)).toEqual(["/a/", "/", "/c/", "/c/x/"]);
  });

  test("a file that is read and cannot be is an error that names it", async () => {
    const root = project(copying("f"), ["f"]);
    const open = fs.openSync;
    jest.spyOn(fs, "openSync").mockImplementation((path, ...rest) => {
      if (path === join(root, "f")) throw Object.assign(new Error(), { code: "EACCES" });
      return open(path, ...rest);
    });
    await expect(scan(root)).rejects.toThrow(/\/f: the build reads it, but it cannot be read: permission denied/);
  });
});

describe("other inputs", () => {
  test("a policy counts with its imports and the files that it names, ignored or not", async () => {
    const root = project(["FROM scratch"], {
      "Dockerfile.rego": 'import data.rules.pins\nx := load_json("allowed.json")',
      "rules/pins.rego": 'y := verify_git_signature(input.git.commit, "keys.asc")',
      ...{ "allowed.json": "", "keys.asc": "", "extra.rego": "", unread: "", ".dockerignore": "*.json" },
    });
    const { read, notes } = await scan(root, { policy: [{ Files: [{ Filename: "cwd://extra.rego" }] }] });
    expect([read, notes]).toEqual([
      ["Dockerfile.rego", "allowed.json", "extra.rego", "keys.asc", "rules/pins.rego"],
      [],
    ]);
  });

  test("a policy that computes a name makes the whole context count", async () => {
    const root = project(["FROM scratch"], { "Dockerfile.rego": "\nx := load_json(name)", a: "" });
    expect(await scan(root)).toMatchObject({
      read: ["Dockerfile.rego", "a"],
      notes: [expect.stringContaining("Dockerfile.rego:2")],
    });
  });

  test("an OCI layout counts by its tag's digest, and its ONBUILD makes the whole context count", async () => {
    const manifest = (tag: string, digest: string) => ({
      digest: `sha256:${digest}`,
      annotations: { "org.opencontainers.image.ref.name": tag },
    });
    const index = (...manifests: object[]) => ({ "oci/index.json": JSON.stringify({ manifests }) });
    const root = project(["FROM x"], {
      ...index(manifest("v1", "a1")),
      "oci/blobs/sha256/a1": '{"config":{"digest":"sha256:a2"}}',
      "oci/blobs/sha256/a2": '{"config":{}}',
      "oci/blobs/sha256/b1": '{"config":{"digest":"sha256:b2"}}',
      "oci/blobs/sha256/b2": '{"config":{"OnBuild":["COPY . /"]}}',
      app: "",
    });
    const target = { contexts: { x: "oci-layout://oci:v1" } };
    const before = await scan(root, target);
    expect(before.read).toEqual(["oci/index.json"]);
    writeTree(root, index(manifest("v1", "a1"), manifest("v2", "b1")));
    expect((await scan(root, target)).fingerprint).toBe(before.fingerprint);
    writeTree(root, index(manifest("v1", "b1")));
    const after = await scan(root, target);
    expect(after.entries["oci/index.json"]).not.toBe(before.entries["oci/index.json"]);
    expect(after.read).toContain("app");
  });

  test("a Yamlfile gives steps and sources, and its text is no entry", async () => {
    const Yamlfile =
      "apiVersion: v1alpha1\ntargets:\n  app:\n    from: scratch\n    steps:\n      - copy: { src: [a], dest: /a }\n";
    const sources = await scan(project([], { Yamlfile, a: "", b: "" }), { dockerfile: "Yamlfile" });
    expect(sources).toMatchObject({
      read: ["Yamlfile", "a"],
      steps: { app: expect.arrayContaining([expect.stringContaining("copy")]) },
    });
    expect([Object.keys(sources.entries), Object.keys(sources.lowered)]).toEqual([["a"], ["app"]]);
  });

  test("the frontend that a Yamlfile is handed to counts", async () => {
    const root = project([], { Yamlfile: "apiVersion: v1alpha1\ntargets:\n  app:\n    from: scratch\n" });
    const [one, two] = await Promise.all(
      [1, 2].map((tag) => scan(root, { dockerfile: "Yamlfile" }, { yamlfileFrontend: `127.0.0.1:1/f:${tag}` })),
    );
    expect(one.fingerprint).not.toBe(two.fingerprint);
  });
});
