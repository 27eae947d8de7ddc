// Our answer, or our refusal, against that of the real buildx.
import { spawnSync } from "node:child_process";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { BakeError } from "../../provider/text/error";
import { definitions } from "./definitions";
import { comparable, print, requestFor } from "./support";
import { seeded } from "../support/seeded";

function buildx(directory: string, { files, overrides, variables, targets, env }) {
  const args = [
    ...files.map((file) => `--file=${file}`),
    ...overrides.map((override) => `--set=${override}`),
    ...Object.entries(variables).map(([name, value]) => `--var=${name}=${value}`),
  ];
  const { PATH, HOME, DOCKER_CONFIG } = process.env;
  const options = { cwd: directory, env: { PATH, HOME, DOCKER_CONFIG, ...env }, encoding: "utf8" } as const;
  return spawnSync("docker", ["buildx", "bake", "--print", "--progress=quiet", ...args, ...targets], options);
}

test("random definitions resolve as they do in buildx", () => {
  expect(spawnSync("docker", ["buildx", "version"], { encoding: "utf8" }).stdout).toContain("buildx");
  const { numRuns, seed } = seeded(60);
  let resolved = 0;
  fc.assert(
    fc.property(definitions, ({ tree, options }) => {
      const request = requestFor(tree, { ...options, env: { PATH: "/bin", ...options.env } });
      const { status, stdout, stderr } = buildx(request.directory, options);
      if (status !== 0) return expect(() => (print(request), `buildx says: ${stderr}`)).toThrow(BakeError);
      resolved++;
      const [ours, theirs] = [print(request), JSON.parse(stdout)].map(comparable);
      expect([ours.group, Object.keys(ours.target)]).toEqual([theirs.group, Object.keys(theirs.target)]);
      for (const name of Object.keys(ours.target)) {
        const { "cache-from": ourCaches, ...rest } = ours.target[name];
        const { "cache-from": theirCaches, ...theirRest } = theirs.target[name];
        expect(rest).toEqual(theirRest);
        if (isDeepStrictEqual(ourCaches, theirCaches)) continue;
        // In buildx, targets with one parent can write into one another's list. Asked for alone, a target has its own.
        const alone = JSON.parse(buildx(request.directory, { ...options, targets: [name] }).stdout);
        expect(ourCaches).toEqual(alone.target[name]["cache-from"]);
      }
    }),
    { numRuns, seed, endOnFailure: true },
  );
  expect(resolved).toBeGreaterThan(numRuns / 3);
});
