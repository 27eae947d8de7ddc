// Whatever the real Compose or buildx accepts, we accept and read alike.
import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { resolveDefinition } from "../../../provider/definition/resolve";
import { escapeTarget } from "../../../provider/target/fields/fields";
import { environmentOf } from "../../../provider/text/environment";
import { seeded } from "../../support/seeded";
import { scratch } from "../../support/tree";
import { environment, project } from "./generate";
import { misspelt } from "./misspell";

const TOOLS = {
  buildx: { args: ["buildx", "bake", "--progress=quiet", "--print"], compose: undefined },
  Compose: { args: ["compose", "build", "--print"], compose: {} },
};

/** What both print in the same form. Only Compose makes paths absolute, and labels an image as its own. */
function comparable(targets, directory) {
  const textOf = ({ context, args = {}, labels = {}, tags = [], target }) => ({
    context: context?.includes("://") ? context : resolve(directory, context ?? "."),
    args,
    labels: Object.fromEntries(Object.entries(labels).filter(([key]) => !key.startsWith("com.docker.compose."))),
    tags: [...new Set(tags.filter(Boolean))],
    target: target || undefined,
  });
  return Object.fromEntries(Object.entries(targets ?? {}).map(([name, target]) => [name, textOf(target)]));
}

function real({ args }, directory) {
  const { PATH, DOCKER_CONFIG, BUILDX_BUILDER } = process.env;
  // Compose asks the daemon about itself, and does without an answer.
  const DOCKER_HOST = `unix://${join(directory, "none.sock")}`;
  const env = { PATH, DOCKER_CONFIG, BUILDX_BUILDER, DOCKER_HOST, ...environment };
  const { status, stdout, error } = spawnSync("docker", args, { cwd: directory, env, encoding: "utf8" });
  if (error) throw error;
  return status === 0 ? comparable(JSON.parse(stdout || "{}").target, directory) : undefined;
}

function ours({ compose }, directory) {
  try {
    const { target } = resolveDefinition({ directory, compose, environment: environmentOf(environment) });
    return comparable(
      Object.fromEntries(Object.entries(target).map(([name, draft]) => [name, escapeTarget(draft)])),
      directory,
    );
  } catch (error) {
    return error.message;
  }
}

test.each([
  ["files with slips", "buildx", misspelt, 30],
  ["files with slips", "Compose", misspelt, 30],
  ["random projects", "Compose", project, 15],
])("%s that %s accepts", (_, tool, trees, runs) => {
  const samples = fc.sample(trees, { ...seeded(runs), unbiased: true });
  let accepted = 0;
  for (const tree of samples) {
    const directory = scratch(tree);
    const answer = real(TOOLS[tool], directory);
    if (!answer) continue;
    expect({ tree, answer: ours(TOOLS[tool], directory) }).toEqual({ tree, answer });
    accepted++;
  }
  expect(accepted).toBeGreaterThan(samples.length / 4);
});
