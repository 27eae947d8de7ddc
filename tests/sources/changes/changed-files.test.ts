import fc from "fast-check";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { changedFiles } from "../../../provider/sources";
import { quickHash } from "../../../provider/sources/fs/quick-hash";
import { differenceFrom, ibltOf } from "../../../provider/sources/changes/iblt";
import { writeTree, type Tree } from "../../support/tree";
import { project, runs, scan, seed } from "../support";

const FILES = ["d/a", "d/b", "d/c.log", "other/x"];
const FROM = "FROM scratch\n";

describe.each(["an IBLT", "the earlier scan"])("from %s", (source) => {
  type Side = { files?: Tree; remove?: string[]; target?: object; only?: string[] };

  async function changed(before: Side, after: Side) {
    const root = project([`${FROM}COPY d /`], FILES);
    async function scanAt({ files = {}, remove = [], target, only }: Side) {
      writeTree(root, files);
      for (const name of remove) rmSync(join(root, name), { recursive: true });
      return scan(root, target, only && { only: { app: only } });
    }
    const built = await scanAt(before);
    const state = { entries: built.entries, sketch: built.sketch() };
    return changedFiles(source === "an IBLT" ? state : { ...state, inventory: built.inventory }, await scanAt(after));
  }

  const dockerfile = (text: string) => ({ files: { Dockerfile: FROM + text } });
  const git = (text: string) => Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`d/.git/${text}${i}`, text]));
  const STAGES = { Dockerfile: "FROM scratch AS one\nCOPY d /\nFROM scratch AS two\nCOPY other /" };

  test.each<[string, Side, Side, string[]]>([
    ["nothing", {}, {}, []],
    [
      "an edit, a new file and a removed one",
      {},
      { files: { "d/a": "", "d/new/é": "" }, remove: ["d/b"] },
      ["d/a", "d/b", "d/new/é"],
    ],
    ["a removed folder", { files: { "d/e/f": "" } }, { remove: ["d/e"] }, ["d/e/f"]],
    ["a source that appears", dockerfile("COPY late /"), { files: { late: "" } }, ["late"]],
    ["a file that two sources take", dockerfile("COPY d /\nCOPY --chmod=644 d/a /"), { files: { "d/a": "" } }, ["d/a"]],
    ["another clone", { files: git("one") }, { files: git("two") }, ["d/.git"]],
    ["another source", {}, dockerfile("COPY other /"), ["Dockerfile"]],
    ["a wider source and an edit", {}, { files: { Dockerfile: `${FROM}COPY . /`, "d/a": "" } }, ["Dockerfile", "d/a"]],
    ["a dropped --exclude", dockerfile("COPY --exclude=*.log d /"), dockerfile("COPY d /"), ["Dockerfile"]],
    ["another stage", { files: STAGES, target: { target: "one" } }, { target: { target: "two" } }, []],
    ["an arg that picks a folder", dockerfile("ARG D=d\nCOPY $D /"), { target: { args: { D: "other" } } }, []],
    ["a new ignore file", {}, { files: { ".dockerignore": "**/*.log" } }, [".dockerignore"]],
    [
      "a removed ignore file",
      { files: { ".dockerignore": "**/*.log" } },
      { remove: [".dockerignore"] },
      [".dockerignore"],
    ],
    ["a comment in the ignore file and an edit", {}, { files: { ".dockerignore": "# a", "d/a": "" } }, ["d/a"]],
    ["a longer list", { only: ["d/a"] }, { only: ["d/a", "d/b"] }, ["only"]],
  ])("%s", async (_, before, after, expected) => expect(await changed(before, after)).toEqual(expected));
});

describe("with many files", () => {
  const names = Array.from({ length: 300 }, (_, i) => `src/part${i % 40}/file${i}.js`);

  async function edited(count: number) {
    const root = project([`${FROM}COPY src /`], names);
    const before = await scan(root);
    const sketch = before.sketch();
    writeTree(root, Object.fromEntries(names.slice(0, count).map((name) => [name, "edited"])));
    mkdirSync(join(root, "unread"));
    return { entries: before.entries, sketch, after: await scan(root) };
  }

  test("a file-list IBLT of 3 kB names 25 edits", async () => {
    const { after, ...before } = await edited(25);
    expect(before.sketch!.length).toBeLessThanOrEqual(3000);
    expect(changedFiles(before, after)).toEqual(names.slice(0, 25).sort());
  });

  test("the key stands for more edits, and for any if the IBLT is missing or damaged", async () => {
    const [many, { after, entries, sketch }] = [await edited(200), await edited(1)];
    expect(changedFiles(many, many.after)).toEqual(["src"]);
    for (const damaged of [undefined, "", "AQ==", "not base64", sketch!.slice(0, 2000), sketch!.slice(4)]) {
      expect(changedFiles({ entries, sketch: damaged }, after)).toEqual(["src"]);
    }
  });

  test("few files have a short IBLT", async () => {
    expect((await scan(project([`${FROM}COPY a /`], ["a"]))).sketch()!.length).toBeLessThan(700);
  });
});

test("an IBLT gives the exact difference or none, and nearly always gives a small one", () => {
  const change = fc.record({ salt: fc.nat(), added: fc.nat(8), edited: fc.nat(8), removed: fc.nat(8) });
  const answers = fc.sample(change, { seed, numRuns: runs(200) }).map(({ salt, added, edited, removed }) => {
    const paths = Array.from({ length: 60 }, (_, i) => `packages/p${salt}/src/fïle-${i}.ts`);
    const expected = {
      added: paths.slice(0, added),
      edited: paths.slice(10, 10 + edited),
      removed: paths.slice(20, 20 + removed),
    };
    const states = (without: string[], other: string[]) =>
      new Map(
        paths
          .filter((path) => !without.includes(path))
          .map((path) => [path, quickHash(path, Number(other.includes(path)))]),
      );
    const found = differenceFrom(ibltOf(states(expected.added, [])), states(expected.removed, expected.edited));
    if (found) expect({ ...found, removed: found.removed.sort() }).toEqual(expected);
    return found;
  });
  expect(answers.filter(Boolean).length / answers.length).toBeGreaterThan(0.97);
});

// IBLTs are in users' state.
test("the format is pinned", async () => {
  expect(quickHash((await scan(project([`${FROM}COPY a /`], ["a"]))).sketch()!)).toMatchInlineSnapshot(`1728966144`);
});
