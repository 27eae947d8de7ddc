// `steps` and the fingerprint: what is a change, and what is none.
import { environmentOf } from "../../provider/text/environment";
import { describeSources } from "../../provider/sources";
import { scratch, type Tree } from "../support/tree";
import { BASE, lower } from "./support";

const YAMLFILE = `
builds: { lib: { file: lib/Yamlfile } }
targets:
  default:
    from: ${BASE}
    platform: linux/amd64
    steps:
      - arg: { vars: { VERSION: 1.20 } }
      - env: { vars: { B: two words, A: $VERSION } }
      - copy: { from: lib, src: [/lib.txt], dest: /opt/ }
      - copy: { src: [src, my notes], dest: /app/ }
      - workdir: { path: /app }
      - run: { command: make all, workdir: src, env: { CC: cc }, secrets: [{ id: key, mode: 0640, optional: yes }] }
      - run: { script: build.sh }
      - label: { vars: { title: "it's" } }
      - entrypoint: { command: serve --port 80 }
  other: { steps: [copy: { src: [other.txt], dest: / }] }
`;
const TREE = {
  Yamlfile: YAMLFILE,
  "src/main.c": "int main;",
  "my notes": "",
  "other.txt": "",
  "build.sh": "make\n",
  "lib/Yamlfile": "targets: { default: { steps: [copy: { src: [lib.txt], dest: / }] }, unused: }",
  "lib/lib.txt": "",
  "lib/unread.txt": "",
};

test("each step is one readable line, with no build arg's value", () => {
  expect(lower(YAMLFILE, { args: { VERSION: "private" } }, TREE).steps).toEqual({
    "lib/Yamlfile:default": ["from scratch", "copy [lib.txt] to /"],
    default: [
      `from ${BASE}`,
      "platform linux/amd64",
      "arg VERSION=1.20",
      "env A=$VERSION B='two words'",
      "copy [/lib.txt] from target lib/Yamlfile:default to /opt/",
      "copy [src, 'my notes'] to /app/",
      "workdir /app",
      "run 'make all' workdir src env CC=cc secret(key, mode=0640, optional)",
      "run script build.sh #c117ade9ea8a00ab",
      `label title="it's"`,
      "entrypoint [serve, --port, 80]",
    ],
  });
});

test("a long value is clipped, and its end still counts", () => {
  const lineOf = (end) =>
    lower({ targets: { a: { steps: [{ run: { inline: "x".repeat(50_000) + end } }] } } }).steps.a[1];
  expect(lineOf("1").length).toBeLessThan(500);
  expect(lineOf("1")).not.toBe(lineOf("2"));
});

async function fingerprintOf(edits: Tree) {
  const build = {
    directory: scratch({ ...TREE, ...edits }),
    name: "app",
    targets: { app: { dockerfile: "Yamlfile" } },
  };
  return (await describeSources(build, environmentOf({ PULUMI_BAKE_CACHE_DIR: scratch() }))).fingerprint;
}

function edited(from: string, to: string) {
  expect(YAMLFILE).toContain(from);
  return { Yamlfile: YAMLFILE.replace(from, to) };
}

test.each([
  ["another checkout", () => ({})],
  ["a comment", () => edited("targets:", "# Images\ntargets:")],
  ["the order of keys", () => edited("B: two words, A: $VERSION", "A: $VERSION, B: two words")],
  ["an anchor", () => ({ Yamlfile: `x-a: &a { path: /app }${edited("{ path: /app }", "{ <<: *a }").Yamlfile}` })],
  ["inline for command", () => edited("command: make", "inline: make")],
  ["a component's name", () => ({ Yamlfile: YAMLFILE.replace("lib: {", "l: {").replace("from: lib", "from: l") })],
  ["a target that is not needed", () => edited("other.txt", "src")],
  ["a component's target that is not needed", () => ({ "lib/Yamlfile": TREE["lib/Yamlfile"].replace("unused", "u") })],
  ["files that no needed step reads", () => ({ "other.txt": "new", "lib/unread.txt": "new" })],
  ["a file that a component ignores", () => ({ "lib/.dockerignore": "unread.txt" })],
])("%s is no change", async (_, edits) => {
  expect(await fingerprintOf(edits())).toBe(await fingerprintOf({}));
});

test.each([
  ["a spelling", () => edited("1.20", "1.2")],
  ["the order of sources", () => edited("src, my notes", "my notes, src")],
  ["a slash", () => edited("/opt/", "/opt")],
  ["a secret's mode", () => edited("0640", "0600")],
  ["the platform", () => edited("amd64", "arm64")],
  ["a script", () => ({ "build.sh": "make -j\n" })],
  ["a file", () => ({ "src/main.c": "" })],
  ["a component's step", () => ({ "lib/Yamlfile": TREE["lib/Yamlfile"].replace("dest: /", "dest: /lib.txt") })],
  ["a component's file", () => ({ "lib/lib.txt": "new" })],
])("%s is a change", async (_, edits) => {
  expect(await fingerprintOf(edits())).not.toBe(await fingerprintOf({}));
});
