// Holds our reading of random Compose projects against the real buildx: the same targets, or a refusal from both.
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { escapeTarget } from "../../../provider/target/fields/fields";
import { environmentOf } from "../../../provider/text/environment";
import { resolveDefinition } from "../../../provider/definition/resolve";
import { scratch } from "../../support/tree";
import { environment, project } from "./generate";
import { seeded } from "../../support/seeded";

/** buildx takes ulimits, and so the order in which links pass entitlements on, from Go maps. */
function comparable(targets) {
  const sorted = ([name, target]) => [
    name,
    { ...target, ulimits: target.ulimits?.toSorted(), entitlements: target.entitlements?.toSorted() },
  ];
  return Object.fromEntries(Object.entries(targets).map(sorted));
}

function real(directory, files) {
  const { PATH, DOCKER_CONFIG, BUILDX_BUILDER } = process.env;
  const args = ["buildx", "bake", "--progress=quiet", "--print", ...files.flatMap((file) => ["-f", file])];
  const env = { PATH, DOCKER_CONFIG, BUILDX_BUILDER, ...environment };
  const { status, stdout, error } = spawnSync("docker", args, { cwd: directory, env, encoding: "utf8" });
  if (error) throw error;
  return status === 0 ? comparable(JSON.parse(stdout).target) : "refused";
}

function ours(directory, files) {
  try {
    const { target } = resolveDefinition({ directory, files, environment: environmentOf(environment) });
    return comparable(Object.fromEntries(Object.entries(target).map(([name, draft]) => [name, escapeTarget(draft)])));
  } catch (error) {
    if (error.name === "BakeError") return "refused";
    throw error;
  }
}

test("random projects resolve as in buildx", () => {
  const files = fc.constantFrom(["compose.yaml"], ["compose.yaml", "ops/override.yaml"]);
  const samples = fc.sample(fc.tuple(project, files), { ...seeded(20), unbiased: true });
  let accepted = 0;
  for (const [tree, names] of samples) {
    const directory = scratch(tree);
    const answer = real(directory, names);
    expect({ tree, answer: ours(directory, names) }).toEqual({ tree, answer });
    if (answer !== "refused") accepted++;
  }
  expect(accepted).toBeGreaterThan(samples.length / 2);
});
