// The command, on the state that the real engine has written.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { MAIN } from "../cli/support";
import { newRepository, pull, tagsOf } from "../registry/images";
import { realDigest, startProxy } from "../support/proxy";
import { createStack, Echo } from "../support/stack";
import { scratch } from "../support/tree";

function prune(cwd: string, ...args: string[]): Promise<{ status: unknown; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    execFile(process.execPath, [MAIN, "prune", ...args], { cwd, env: process.env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

test.each(["dynamic", "plugin"] as const)("%s: an image that a secret mentions stays", async (host) => {
  const [proxy, repository] = [await startProxy({ auth: "basic" }), newRepository()];
  const directory = scratch({ Dockerfile: "FROM scratch\nCOPY f /\n" });
  const [name, digests] = [`${proxy.host}/${repository}`, [] as string[]];
  const stack = await createStack(
    ({ Image, pulumi }) => {
      const tags = [`${name}:v${digests.length}`];
      const { digest } = new Image("app", { directory, tags, registries: [proxy.login], reuse: true });
      if (digests[1]) new Echo("job", pulumi.secret(JSON.stringify({ image: `${name}@${digests[1]}` })));
      return { digest };
    },
    { host },
  );
  while (digests.length < 3) {
    writeFileSync(join(directory, "f"), randomUUID());
    digests.push((await stack.up()).outputs.digest);
  }
  const run = (...flags: string[]) => prune(stack.workDir, "--stack", stack.automation.name, "--keep", "0", ...flags);
  await stack.automation.workspace.createStack(`other-${host}-${randomUUID()}`);

  proxy.reset();
  const listed = await run();
  expect(listed.stderr).toMatch(new RegExp(`warning: .* not named: .*other-${host}`));
  expect(listed.stderr).not.toContain(stack.automation.name);
  expect(listed.stdout).toMatch(new RegExp(`delete +image +${digests[0].slice(0, 19)} +[\\d.]+ k?B +v0 and 1 more\n`));
  expect(listed.stdout).toMatch(/keep .* v1 and 1 more +mentioned by "job" in stack/);
  expect(listed.stdout).toMatch(/This would delete 1 image of .* Add --yes/);
  expect(proxy.requests(/^(PUT|POST|DELETE)/)).toEqual([]);

  proxy.options.noDeletes = true;
  expect(await run("--yes")).toMatchObject({ status: 1, stderr: expect.stringContaining("does not let us delete it") });
  proxy.options.noDeletes = false;

  const { status, stdout } = await run("--yes", "--json");
  const [report] = JSON.parse(stdout).repositories;
  expect([status, report.name, report.delete]).toMatchObject([0, name, [{ digest: digests[0], deleted: true }]]);
  expect(report.spare).toEqual(expect.arrayContaining(digests.slice(1)));
  expect(await realDigest(repository, digests[0])).toBeUndefined();
  expect(await tagsOf(repository)).toEqual([
    expect.stringMatching("reuse"),
    expect.stringMatching("reuse"),
    "v1",
    "v2",
  ]);
  for (const digest of digests.slice(1)) await pull(repository, digest);
});

test.each([
  [[], "prune needs --stack NAME"],
  [["--stack="], "prune needs --stack NAME"],
  [["--stack", "dev", "--keep", "-1"], '--keep takes a whole number, not "-1"'],
  [["--stack", "absent", "--yes"], /^stack absent cannot be read: .*no stack named/],
])("%j is an error", async (args, message) => {
  const folder = scratch({ "Pulumi.yaml": "name: test\nruntime: nodejs\n" });
  expect(await prune(folder, ...args)).toEqual({ status: 1, stdout: "", stderr: expect.stringMatching(message) });
});
