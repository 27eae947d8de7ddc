// A file that `!` brings back, inside a folder that a later line ignores again, reaches the build with no content.
import { writeTree } from "../../support/tree";
import { project, scan } from "../support";

const make = (ignore: string, text = "content") =>
  project(["FROM scratch", "COPY . /"], { "vendor/dep/a.go": text, "main.go": "", ".dockerignore": ignore });
const AGAIN = "*\n!**/*.go\nvendor";

test("it counts as an empty file, and gets a note", async () => {
  const [emptied, empty] = [await scan(make(AGAIN)), await scan(make("*\n!**/*.go", ""))];
  expect(emptied.fingerprint).toBe(empty.fingerprint);
  expect(emptied.notes).toEqual([
    expect.stringContaining(".dockerignore: the build gets vendor/dep/a.go with no content"),
  ]);
});

test.each(["*\n!**/*.go", `${AGAIN}\n!vendor/dep/a.go`, `${AGAIN}\n!*/dep`])("%j fills it", async (ignore) => {
  const root = make(AGAIN);
  const before = await scan(root);
  writeTree(root, { ".dockerignore": ignore });
  expect((await scan(root)).fingerprint).toBe((await scan(make("*\n!**/*.go"))).fingerprint);
  expect((await scan(root)).fingerprint).not.toBe(before.fingerprint);
});

test("the advice of the note leaves it out", async () => {
  expect(await scan(make(`${AGAIN}/**`))).toMatchObject({ read: ["main.go"], notes: [] });
});

test("the snapshot has it as empty", async () => {
  const { entries } = (await (await scan(make(AGAIN))).snapshot()).app.context;
  const file = entries.find(({ path }) => path.endsWith("a.go"));
  expect([file.size, [...file.read()]]).toEqual([0, []]);
});

test.each([AGAIN, "*\n!main.go\n!vendor/*/**"])("the plain rules count its content under %j", async (ignore) => {
  const root = make(ignore);
  const whole = await scan(make("*\n!**/*.go"));
  expect((await scan(root)).entries).not.toEqual(whole.entries);
  expect((await scan(root, {}, { plainIgnoreRules: true })).entries).toEqual(whole.entries);
});
