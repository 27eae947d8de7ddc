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

const SHARED_LISTS = ["annotations", "cache-from", "cache-to", "no-cache-filter", "platforms", "tags", "ulimits"];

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
        const [our, their] = [ours.target[name], theirs.target[name]];
        if (isDeepStrictEqual(our, their)) continue;
        // In buildx, a target that appends to an inherited list can write into another's. Asked for alone, each has its own.
        const alone = JSON.parse(buildx(request.directory, { ...options, targets: [name] }).stdout).target[name];
        expect(our).toEqual({ ...their, ...Object.fromEntries(SHARED_LISTS.map((list) => [list, alone[list]])) });
      }
    }),
    { numRuns, seed, endOnFailure: true },
  );
  expect(resolved).toBeGreaterThan(numRuns / 3);
});
