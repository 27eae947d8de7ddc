// Which back end builds an image, and what is said when the one that it needs is not there.
import { join } from "node:path";
import { onPath, pathWith, tiny } from "../faults/support";
import { startBuildkitd } from "../support/daemons";
import { failureOf } from "../support/stack";
import { scratch } from "../support/tree";
import { startRun } from "./builds";

const LOCAL = { ...tiny(), output: [{ type: "local", dest: "out" }] };

/** The first line of the build's log. */
async function choiceFor(target: object, variables: NodeJS.ProcessEnv = {}) {
  const log: string[] = [];
  const watch = ({ kind, text }) => void (kind === "log" && log.push(text));
  await startRun({ PULUMI_BAKE_BACKEND: "", ...variables }).build(scratch(), { app: target }, { watch });
  return log[0];
}

test.each([
  [tiny(), "", /^building with BuildKit's API, because nothing needs buildx$/],
  [LOCAL, "", /^building with buildx [\d.]+, because target "app" has an `output` of type local/],
  [tiny(), "buildx", /^building with buildx [\d.]+, because PULUMI_BAKE_BACKEND asks for it$/],
])("the log says which back end builds, and why (%#)", async (target, PULUMI_BAKE_BACKEND, line) => {
  expect(await choiceFor(target, { PULUMI_BAKE_BACKEND })).toMatch(line);
});

test.each([
  [{ PATH: scratch() }, /^buildx is needed, because target "app" has an `output` .* docker is not on PATH/],
  [
    { PULUMI_BAKE_BACKEND: "buildkit" },
    /^buildx is needed, because .*`output`.*, but PULUMI_BAKE_BACKEND is buildkit$/,
  ],
  [{ PULUMI_BAKE_BACKEND: "bildx" }, /^PULUMI_BAKE_BACKEND must be buildkit or buildx, not "bildx"$/],
])("an image that needs buildx is refused with %j", async (variables, message) => {
  expect(await failureOf(choiceFor(LOCAL, variables))).toMatch(message);
});

test("with no Docker CLI, BUILDKIT_HOST is the builder", async () => {
  const variables = { PATH: scratch(), BUILDX_BUILDER: "", BUILDKIT_HOST: (await startBuildkitd()).address };
  expect(await choiceFor(tiny(), variables)).toContain("BuildKit's API");
});

test("a builder that only a wrapper around docker reaches is left to buildx", async () => {
  const docker = `unset BUILDX_CONFIG\nBUILDX_BUILDER=${process.env.BUILDX_BUILDER} exec ${onPath("docker")} "$@"`;
  const variables = {
    PATH: pathWith({ docker }),
    BUILDX_BUILDER: "",
    BUILDX_CONFIG: scratch(),
    DOCKER_HOST: `unix://${join(scratch(), "socket")}`,
  };
  expect(await choiceFor(tiny(), variables)).toMatch(/because only buildx reaches the builder$/);
});
