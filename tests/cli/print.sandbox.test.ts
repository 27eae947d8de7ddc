// `print`, beside the real buildx.
import { join } from "node:path";
import { scratch } from "../support/tree";
import { run } from "./support";

const COMPARE = join(__dirname, "../../tools/compare-buildx.mjs");

test("print writes the very text that buildx does", () => {
  const args = "--var TAG=v1 api --set=api.args.A=-1 --push --no-cache --pull";
  const theirs = run(`buildx bake --print ${args}`, { program: ["docker"] });
  expect(theirs.stdout).toContain("api:v1");
  expect(run(`print ${args}`)).toEqual({ status: 0, stdout: theirs.stdout, stderr: "" });
});

test.each([
  "--policy strict=true --policy log-level=debug,disabled=false",
  "--policy disabled=true --set a.policy+=strict=true",
])("print %s is as buildx's", (args) => {
  const cwd = scratch({
    "docker-bake.hcl": `target "p" { policy = [{ filename = "p.rego" }] }
target "b" { inherits = ["p"] }
target "a" {
  inherits = ["p"]
  contexts = { b = "target:b" }
}`,
  });
  const theirs = run(`buildx bake --print a ${args}`, { cwd, program: ["docker"] });
  expect(theirs.stdout).toContain('"policy"');
  expect(run(`print a ${args}`, { cwd })).toEqual({ status: 0, stdout: theirs.stdout, stderr: "" });
});

describe("tools/compare-buildx.mjs", () => {
  const compare = (file: string, args = "") =>
    run(`. ${args}`, { cwd: scratch({ "docker-bake.hcl": file }), program: [process.execPath, COMPARE] });

  test("passes over the clock", () => {
    const file = 'variable "V" {}\ntarget "a" { args = { id = uuidv4(), v = V } }';
    expect(compare(file, "V=1 a")).toMatchObject({ status: 0, stdout: "same: 1 targets\n" });
  });

  test("fails where only one side refuses", () => {
    expect(compare('target "default" { no-cache = 1 }')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("ours: resolves"),
    });
  });

  test("names a value that differs", () => {
    const file = 'target "p" { output = ["type=image"] }\ntarget "a" { inherits = ["p"] }';
    expect(compare(file, "a p --set a.push=true")).toMatchObject({
      status: 1,
      stdout: `.target.p.output.0.push: ours undefined, buildx's "true"\n`,
    });
  });
});
