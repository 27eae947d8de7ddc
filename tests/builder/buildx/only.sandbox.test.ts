// Targets whose main context `only` narrows.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { failureOf } from "../../support/stack";
import { scratch } from "../../support/tree";
import { startRun } from "./builds";

const ALL = "FROM scratch\nCOPY . /\n";
const FILES = { "app/a/f": "a", "app/a/.env": "ignored", "app/b/f": "b", "app/.dockerignore": "**/.env" };

test("each target of a call sees its own list, whatever kind of Dockerfile it has", async () => {
  const Yamlfile = "targets:\n  default:\n    steps: [{ copy: { src: [.], dest: / } }]\n";
  const [{ build }, root] = [startRun(), scratch({ ...FILES, "app/Dockerfile": ALL, "app/Yamlfile": Yamlfile })];
  const targets = { file: {}, inline: { "dockerfile-inline": ALL }, yamlfile: { dockerfile: "Yamlfile" } };
  const seen = Object.entries(targets).flatMap(([name, target]) =>
    ["a", "b"].map(async (folder) => {
      const output = [{ type: "local", dest: `out/${name}-${folder}` }];
      await build(root, { [name]: { ...target, context: "app", output } }, {}, { only: { [name]: [folder] } });
      return readdirSync(join(root, output[0].dest), { recursive: true }).sort().join();
    }),
  );
  expect(await Promise.all(seen)).toEqual(Array(3).fill(["a,a/f", "b,b/f"]).flat());
});

test("a failure names the user's Dockerfile, and points to the list", async () => {
  const root = scratch({ ...FILES, "app/Dockerfile": "FROM scratch\nCOPY b/f /f\n" });
  expect(await failureOf(startRun().fileOf(root, { context: "app" }, {}, { only: { app: ["a"] } }))).toMatch(
    /^app\/Dockerfile:2: COPY b\/f \/f failed: "\/b\/f": not found\nThe option `only` limits/,
  );
});

test("the Dockerfile's policy still applies", async () => {
  const policy = 'package docker\ndefault allow := false\ndecision := {"allow": allow}\n';
  const root = scratch({ ...FILES, "app/Dockerfile": "FROM scratch\nCOPY a/f /f\n", "app/Dockerfile.rego": policy });
  const failure = await failureOf(startRun().fileOf(root, { context: "app" }, {}, { only: { app: ["a"] } }));
  expect(failure).toMatch(/loading policies app\/Dockerfile.rego failed[^]*not allowed by policy/);
});
