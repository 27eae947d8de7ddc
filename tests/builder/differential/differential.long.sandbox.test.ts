// Plain buildx is the judge of both back ends: the recorded cases, the attributes that are seldom used, and many trees.
import { execFileSync, spawn } from "node:child_process";
import fc from "fast-check";
import { buildOf, resolveDefinition } from "../../../provider/definition";
import type { Target } from "../../../provider/target";
import { environmentOf } from "../../../provider/text";
import { readCases, unpack } from "../../support/cases";
import { pull } from "../../support/pull";
import { seeded } from "../../support/seeded";
import { serve } from "../../support/server";
import { scratch } from "../../support/tree";
import { BASE, newTag } from "../buildkit/support";
import { compare, expectEqualImages } from "./compare";
import { randomProject, writeProject } from "./trees";

test.each(readCases("sources"))("sources: $name", async (example) => {
  const [directory, name] = [unpack(example), example.target as string];
  const resolution = resolveDefinition({ directory, targets: [name], environment: environmentOf({}) });
  await expectEqualImages(directory, buildOf(resolution, directory, name).targets);
});

test.each(readCases("yamlfile").filter(({ error }) => !error))("yamlfile: $name", async (example) => {
  const variables = (example.secrets ?? {}) as Record<string, string>;
  const { target, buildArgs: args, platforms } = example as Target & { buildArgs?: Record<string, string> };
  const app = { dockerfile: "Yamlfile", target, args, platforms, secret: Object.keys(variables).map((id) => ({ id })) };
  await expectEqualImages(unpack(example), { app }, { variables });
});

test.each<[string, Target, NodeJS.ProcessEnv?]>([
  ["no attestations", { attest: [{ type: "provenance", disabled: true }] }],
  ["none by default", {}, { BUILDX_NO_DEFAULT_ATTESTATIONS: "1" }],
  ["no OCI artifact", {}, { BUILDX_NO_DEFAULT_OCI_ARTIFACT: "1" }],
  ["full provenance", { attest: [{ type: "provenance", mode: "max" }], args: { A: "1" }, labels: { b: "2" } }],
  [
    "an index for one platform",
    { args: { BUILDKIT_MULTI_PLATFORM: "1" }, attest: [{ type: "provenance", disabled: true }] },
  ],
  ["this machine's platform", { platforms: ["local"] }],
  ["the host's network", { network: "host", entitlements: ["network.host"] }],
  ["resources", { resources: { memory: "1g", "memory-swap": "-1", "cpu-shares": 512, "cpuset-cpus": "0" } }],
  [
    "a gha cache outside GitHub",
    { "cache-from": [{ type: "gha" }], "cache-to": [{ type: "gha" }] },
    { ACTIONS_RUNTIME_TOKEN: "" },
  ],
  [
    "an exporter's settings",
    {
      output: [{ type: "image", push: "true", "oci-mediatypes": "false" }],
      attest: [{ type: "provenance", disabled: true }],
    },
  ],
])("%s", async (...[, target, variables]) => {
  const root = scratch({ Dockerfile: `FROM ${BASE}\nCOPY f /\n`, f: "f" });
  await expectEqualImages(root, { app: target }, { variables, allow: ["network.host"] });
});

test("BUILDKIT_SYNTAX names the frontend", async () => {
  const frontend = newTag();
  const app = { args: { BUILDKIT_SYNTAX: `${frontend} --flag` } };
  expect(String(await compare(scratch({ Dockerfile: "FROM scratch\n" }), { app }))).toContain(`${frontend}: not found`);
});

describe("a remote context", () => {
  let host: string;
  beforeAll(async () => {
    const cwd = scratch({ "sub/Dockerfile": "FROM scratch\nCOPY f /\n", "sub/f": "remote" });
    const git = (line: string) =>
      execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...line.split(" ")], { cwd });
    for (const line of ["init -b main", "add .", "commit -m first"]) git(line);
    const archive = git("archive main:sub");
    ({ host } = await serve((incoming, response) => {
      if (incoming.url === "/sub.tar") return response.end(archive);
      const advertises = incoming.method === "GET";
      response.setHeader("content-type", `application/x-git-upload-pack-${advertises ? "advertisement" : "result"}`);
      if (advertises) response.write("001e# service=git-upload-pack\n0000");
      const server = spawn("git", ["upload-pack", "--stateless-rpc", ...(advertises ? ["--advertise-refs"] : []), cwd]);
      incoming.pipe(server.stdin);
      server.stdout.pipe(response);
    }));
  });

  test.each<Target>([
    { context: "http://HOST/repo.git#main:sub" },
    { context: "http://HOST/repo.git?branch=main&subdir=sub" },
    { context: "http://HOST/repo.git", "dockerfile-inline": "FROM scratch\nCOPY sub/f /\n" },
    { context: "http://HOST/repo.git#main:sub", dockerfile: "cwd://own.df" },
    { context: "http://HOST/sub.tar" },
    {
      contexts: { other: "http://HOST/repo.git?subdir=sub" },
      "dockerfile-inline": "FROM scratch\nCOPY --from=other f /\n",
    },
  ])("%j", async (written) => {
    const app = JSON.parse(JSON.stringify(written).replaceAll("HOST", host)) as Target;
    const tag = await expectEqualImages(scratch({ "own.df": "FROM scratch\nCOPY f /\nUSER 1\n" }), { app });
    expect((await pull(tag)).read("f")).toBe("remote");
  });
});

describe("random trees", () => {
  const projects = fc.sample(randomProject, seeded(40, 2));
  const outcomes: unknown[] = [];

  test.each(projects)("tree %#", async (project) => {
    outcomes.push(await compare(...writeProject(project)));
  });

  // A step may name a link that leads nowhere, which all three refuse.
  test("most of them build", () => {
    expect(outcomes.filter((outcome) => typeof outcome === "string").length).toBeGreaterThan(projects.length / 2);
  });
});
