import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { run } from "../support/daemons";
import { scratch } from "../support/tree";

const FOLDER = ".github/workflows";
const ROOT = join(__dirname, "../..");
const WORKFLOWS = Object.fromEntries(
  readdirSync(join(ROOT, FOLDER)).map((name) => [`${FOLDER}/${name}`, readFileSync(join(ROOT, FOLDER, name), "utf8")]),
);

/** actionlint follows a call of another workflow only inside a Git repository, which a checkout need not be. */
const lint = (files: Record<string, string>) =>
  run("actionlint", ["-no-color"], { cwd: scratch({ ...files, ".git/HEAD": "" }) });

test("actionlint finds nothing in the workflows", async () => {
  expect(Object.keys(WORKFLOWS)).toEqual([`${FOLDER}/release.yml`, `${FOLDER}/test.yml`]);
  expect((await lint(WORKFLOWS)).stdout).toBe("");
});

test("it would find a mistake", async () => {
  const file = `${FOLDER}/test.yml`;
  const mistaken = { ...WORKFLOWS, [file]: WORKFLOWS[file].replace("matrix.os", "matrix.system") };
  await expect(lint(mistaken)).rejects.toMatchObject({ stdout: expect.stringContaining('"system" is not defined') });
});

test("each npm script that they run exists", () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const named = [
    ...Object.values(WORKFLOWS)
      .join("\n")
      .matchAll(/npm run (\S+)/g),
  ].map(([, name]) => name);
  expect(named).toContain("plugin");
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(named));
});
